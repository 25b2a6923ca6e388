// The controls and the log of the virtual SPI controller, vspi.c.
import { readFileSync, writeFileSync } from "node:fs";
import { until } from "./shell.ts";

export const setParameter = (name: string, value: number) =>
  writeFileSync(`/sys/module/vspi/parameters/${name}`, `${value}`);

export function spidevDriver(verb: "bind" | "unbind", ...selects: number[]): void {
  for (const select of selects) writeFileSync(`/sys/bus/spi/drivers/spidev/${verb}`, `spi0.${select}`);
}

/** Takes what has happened on the wire since the last call. */
export function takeEvents(select?: number) {
  const lines = readFileSync("/proc/vspi", "latin1").split("\n").filter(Boolean);
  const events = lines.map((line) => {
    const [us, cs, what, length, hz, mode, bits, data] = line.split(" ");
    return { us: +us, cs: +cs, what, length: +length, hz: +hz, mode: +mode, bits: +bits, data };
  });
  return events.filter(({ cs }) => select === undefined || cs === select);
}

export type WireEvents = ReturnType<typeof takeEvents>;

export const transfersIn = (events: WireEvents) => events.filter(({ what }) => what === "transfer");

/** Such as "< 2 18 >": a select, each transfer's length, and a deselect. */
export const shapeOf = (events: WireEvents) =>
  events.map(({ what, length }) => ({ select: "<", deselect: ">" })[what] ?? length).join(" ");

/** Waits for this frame, in hexadecimal, on select 0. Gives the transfers that carried it. */
export async function shown(frame: string, ms?: number) {
  const seen: WireEvents = [];
  return until(() => {
    seen.push(...transfersIn(takeEvents(0)));
    for (let from = seen.length - 1, data = ""; from >= 0 && data.length < frame.length; from--) {
      data = seen[from].data + data;
      if (data === frame) return seen.slice(from);
    }
  }, ms);
}
