import { PIXEL_CHIPS, SIMULATED } from "./config.ts";

export interface BusUser {
  name: string;
  spi: string;
  chip?: string;
  /** The name that the segments of one strip share. */
  strip?: string;
}

/** `spi0` for any file named `spidev0.C`; undefined if the name does not tell. */
export function controllerOf(spi: string): string | undefined {
  const number = /(?:^|\/)spidev(\d+)\.\d+$/.exec(spi)?.[1];
  return number === undefined ? undefined : `spi${Number(number)}`;
}

/** One warning for each real bus on which a chip that has no select line would take another's data as its own. */
export function sharedBusWarnings(users: readonly BusUser[]): string[] {
  const real = users.filter(({ spi }) => spi !== SIMULATED);
  const label = ({ name, spi }: BusUser) => `${name} (${spi})`;
  return [...Map.groupBy(real, ({ spi }) => controllerOf(spi) ?? spi)].flatMap(([bus, sharing]) => {
    const strip = sharing.find((user) => PIXEL_CHIPS.some((chip) => chip === user.chip));
    const isSameWire = (user: BusUser) => user.strip !== undefined && user.strip === strip?.strip;
    const others = sharing.filter((user) => user !== strip && !isSameWire(user)).map(label);
    if (!strip || others.length === 0) return [];
    const mayBeSegments = sharing.every(({ spi, chip }) => spi === strip.spi && chip === strip.chip);
    return (
      `${label(strip)} shares ${bus} with ${others.join(", ")}, but ${strip.chip} has no select line and will show ` +
      "their data; give it a bus of its own, or gate its lines with the chip select" +
      (mayBeSegments ? '. If they are parts of one strip, give each the same name, such as strip = "a"' : "")
    );
  });
}
