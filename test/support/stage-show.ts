// A concert rig of our own as an MVR file, and a look for it. The plan's tests and the README's picture use it.
import { channel, fixture, gdtf, matrixAt, mode, mvr } from "./show-files.ts";

type Triple = [number, number, number];

interface Truss {
  type: keyof typeof TYPES;
  count: number;
  at: Triple;
  place(share: number, count: number): Triple;
  look(share: number): number[];
}

const RGB = ["R", "G", "B"].map((colour) => `ColorAdd_${colour}`);
const CMY = ["C", "M", "Y"].map((colour) => `ColorSub_${colour}`);
const TYPES = { Wash: ["Dimmer", ...RGB], Spot: ["Dimmer", ...CMY, "Pan", "Tilt"], Profile: ["Dimmer"], Batten: RGB };
const FILES = Object.fromEntries(
  Object.entries(TYPES).map(([name, attributes]) => [
    `${name}.gdtf`,
    gdtf({ name, modes: [mode("Standard", ...attributes.map((attribute, at) => channel(attribute, at + 1)))] }),
  ]),
);

const [AMBER, ROSE, BLUE, CYAN, VIOLET]: [Triple, Triple, Triple, Triple, Triple] = [
  [255, 150, 20],
  [255, 30, 130],
  [20, 70, 255],
  [0, 210, 255],
  [140, 40, 255],
];
const blend = (from: Triple, to: Triple, share: number) =>
  from.map((part, at) => Math.round(part + ((to[at] ?? 0) - part) * share));
const fromMiddle = (share: number) => Math.abs(2 * share - 1);
const line =
  (length: number) =>
  (share: number): Triple => [(share - 0.5) * length, 0, 0];
const ring = (share: number, count: number): Triple => {
  const angle = (2 * Math.PI * share * (count - 1)) / count;
  return [2200 * Math.sin(angle), 2200 * Math.cos(angle), 900 * Math.cos(angle)];
};
const spot = (colour: number[]) => [255, ...colour.map((part) => 255 - part), 128, 128];
const side = (share: number): Triple => [0, (share - 0.5) * 5000, (share - 0.5) * 4000];

/** Each truss has a universe of its own. `place` and `look` go by how far along it a fixture is, from 0 to 1. */
const TRUSSES: Truss[] = [
  {
    type: "Profile",
    count: 14,
    at: [0, -1200, 7500],
    place: line(15_000),
    look: (share) => [fromMiddle(share) < 0.45 ? 235 : 0],
  },
  {
    type: "Wash",
    count: 18,
    at: [0, 600, 6500],
    place: line(17_000),
    look: (share) => [255, ...blend(AMBER, ROSE, fromMiddle(share))],
  },
  {
    type: "Spot",
    count: 16,
    at: [0, 4300, 4800],
    place: ring,
    look: (share) => spot(blend(CYAN, VIOLET, fromMiddle(share))),
  },
  {
    type: "Spot",
    count: 16,
    at: [0, 7900, 8600],
    place: line(17_000),
    look: (share) => spot(blend(ROSE, VIOLET, fromMiddle(share))),
  },
  {
    type: "Batten",
    count: 24,
    at: [0, 9300, 200],
    place: line(18_400),
    look: (share) => blend(CYAN, BLUE, fromMiddle(share)),
  },
  ...[-1, 1].flatMap((way): Truss[] => [
    {
      type: "Wash",
      count: 6,
      at: [way * 8500, 4300, 3200],
      place: side,
      look: (share) => [255, ...blend(ROSE, BLUE, share)],
    },
    {
      type: "Spot",
      count: 4,
      at: [way * 5300, 4300, 2400],
      place: (share) => [way * share * 1200, (share - 0.5) * 3600, share * 1800],
      look: () => spot(AMBER),
    },
  ]),
];

const sharesOf = (count: number) => Array.from({ length: count }, (_, nth) => nth / (count - 1));

export const stageShow = () =>
  mvr(
    TRUSSES.map(({ type, count, at, place }, index) => {
      const hung = sharesOf(count).map((share, nth) => {
        const id = `${100 * (index + 1) + nth + 1}`;
        const options = {
          spec: `${type}.gdtf`,
          mode: "Standard",
          uuid: id,
          id,
          matrix: matrixAt(...place(share, count)),
        };
        return fixture(type, `${index + 1}.${1 + nth * TYPES[type].length}`, options);
      });
      return `<Truss><Matrix>${matrixAt(...at)}</Matrix><ChildList>${hung.join("")}</ChildList></Truss>`;
    }),
    FILES,
  );

/** The levels of each universe, from universe 1. */
export const stageLook = () => TRUSSES.map(({ count, look }) => sharesOf(count).flatMap(look));

/** A field of washes, 128 to a universe and 100 to a row. */
export const washField = (count: number) =>
  mvr(
    Array.from({ length: count }, (_, nth) => {
      const matrix = matrixAt(500 * (nth % 100), 500 * Math.floor(nth / 100), 6000);
      return fixture("Wash", 1 + 4 * nth, {
        spec: "Wash.gdtf",
        mode: "Standard",
        uuid: `${nth + 1}`,
        id: `${nth + 1}`,
        matrix,
      });
    }),
    FILES,
  );
