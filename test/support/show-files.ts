// Builds small GDTF and MVR files. They are zipped by fflate, which shares no code with the reader.
import { zipSync } from "fflate";

type Files = Record<string, string | Uint8Array>;

export function zip(files: Files, level: 0 | 1 = 1): Uint8Array {
  const bytes = (content: string | Uint8Array) => (typeof content === "string" ? Buffer.from(content) : content);
  return zipSync(Object.fromEntries(Object.entries(files).map(([name, content]) => [name, bytes(content)])), { level });
}

export const channel = (
  attribute: string,
  offset: string | number,
  { geometry = "Body", dmxBreak = "1", level = "0/1" } = {},
) =>
  `<DMXChannel DMXBreak="${dmxBreak}" Offset="${offset}" Geometry="${geometry}"><LogicalChannel Attribute="${attribute}">
  <ChannelFunction Name="${attribute} 1" Default="${level}"/></LogicalChannel></DMXChannel>`;

export const mode = (name: string, ...channels: string[]) =>
  `<DMXMode Name="${name}" Geometry="Body"><DMXChannels>${channels.join("")}</DMXChannels></DMXMode>`;

const SPOT_MODES = [
  mode("Basic", channel("Dimmer", 1)),
  mode(
    "Full ",
    channel("Pan", "1,2", { level: "32768/2" }),
    channel("Dimmer", 4),
    ...["R", "G", "B"].map((colour, index) => channel(`ColorAdd_${colour}`, 5 + index, { level: "255/1" })),
  ),
];

export const description = ({
  name = "Spot",
  modes = SPOT_MODES,
  geometries = '<Geometry Name="Body"/>',
  rdm = "",
} = {}) =>
  `<?xml version="1.0" encoding="UTF-8"?>
<GDTF DataVersion="1.2"><FixtureType Name="${name}" Manufacturer="Maker"><Geometries>${geometries}</Geometries>
<DMXModes>${modes.join("")}</DMXModes><Protocols>${rdm}</Protocols></FixtureType></GDTF>`;

export const gdtf = (parts: Parameters<typeof description>[0] = {}) => zip({ "description.xml": description(parts) });

/** In millimetres. */
export const matrixAt = (x: number, y: number, z: number) => `{1,0,0}{0,1,0}{0,0,1}{${x},${y},${z}}`;

/** `address` is the text of each break's address, parted by spaces. */
export function fixture(
  name: string,
  address: string | number,
  { spec = "Spot.gdtf", mode = "Full ", uuid = name, tag = "Fixture", id = "0", matrix = matrixAt(0, 0, 0) } = {},
) {
  const addresses = `${address}`.split(" ").map((text, index) => `<Address break="${index}">${text}</Address>`);
  return `<${tag} name="${name}" uuid="${uuid}"><Matrix>${matrix}</Matrix><GDTFSpec>${spec}</GDTFSpec>
  <GDTFMode>${mode}</GDTFMode><Addresses>${addresses.join("")}</Addresses><FixtureID>${id}</FixtureID></${tag}>`;
}

export const scene = (objects: readonly string[]) =>
  `<GeneralSceneDescription verMajor="1" verMinor="6"><Scene><Layers><Layer name="Stage"><ChildList>${objects.join("\n")}
</ChildList></Layer></Layers></Scene></GeneralSceneDescription>`;

export const mvr = (objects: readonly string[], files: Files = { "Spot.gdtf": gdtf() }) =>
  zip({ "GeneralSceneDescription.xml": scene(objects), ...files });
