import { expect, setDefaultTimeout, test } from "bun:test";
import { sourceOf } from "../../../protocol/archive/zip.ts";
import { readMvr } from "../../../protocol/mvr/read.ts";
import { formatUid } from "../../../protocol/rdm/uid.ts";
import { channel, fixture, gdtf, matrixAt, mode, mvr, scene, zip } from "../../support/show-files.ts";

setDefaultTimeout(60_000);

const read = (objects, files, offset = 0) => readMvr(sourceOf(mvr(objects, files)), { offset, highest: 32767 });
const patchOf = ({ fixtures }) =>
  fixtures.map(({ name, universe, address }) => `${name} ${universe}/${address ?? "-"}`);
const group = (inner) => `<GroupObject><ChildList>${inner}</ChildList></GroupObject>`;

test("addresses are absolute or universe.slot, 0 is unpatched, and groups are searched", async () => {
  const objects = [fixture("A", 513), group(group(fixture("B", "1.10"))), fixture("C", "1.100"), fixture("D", "0 0")];
  const show = await read(objects);
  expect(patchOf(show)).toEqual(["A 2/1", "B 1/10", "C 1/100", "D 1/-"]);
  expect(show.warnings).toEqual([]);
  expect(patchOf(await read(objects, undefined, -1))).toEqual(["A 1/1", "B 0/10", "C 0/100", "D 0/-"]);
});

test("a position has the matrices of its layer, group and truss multiplied in", async () => {
  const holder = (tag, matrix, inner) => `<${tag}><Matrix>${matrix}</Matrix><ChildList>${inner}</ChildList></${tag}>`;
  // A quarter turn anticlockwise, seen from above: the truss's own x points upstage.
  const truss = holder(
    "Truss",
    "{0,1,0}{-1,0,0}{0,0,1}{1000,0,6000}",
    fixture("A", 1, { matrix: matrixAt(2000, 500, -300) }),
  );
  const objects = [
    holder("GroupObject", "{-1, 0, 0} {0, -1, 0} {0, 0, 1} {1e2, 0, 0}", truss),
    fixture("B", 11, { matrix: "" }),
  ];
  const xml = scene(objects).replace("<ChildList>", `<Matrix>${matrixAt(0, 10, 20)}</Matrix>$&`);
  const { fixtures } = await read([], { "GeneralSceneDescription.xml": xml, "Spot.gdtf": gdtf() });
  expect(fixtures.map(({ position }) => position)).toEqual([
    [-0.4, -1.99, 5.72],
    [0, 0.01, 0.02],
  ]);
});

test("a fixture with no matrix has no position, and one with a bad matrix is warned of", async () => {
  const matrices = ["", "{1,0,0}{0,1,0}{0,0,1}{1,5,0,0}", matrixAt(1e300, 0, 0)];
  const show = await read(matrices.map((matrix, at) => fixture(`F${at}`, 1 + 10 * at, { matrix })));
  expect(show.fixtures.map(({ position }) => position)).toEqual([undefined, undefined, undefined]);
  expect(show.warnings).toEqual(
    ["F1", "F2"].map((name) => expect.stringMatching(new RegExp(`"${name}".* has no position`))),
  );
});

test("slot 512 is the last of its own universe", async () => {
  const oneSlot = { mode: "Basic" };
  const objects = [fixture("A", 512, oneSlot), fixture("B", "2.512", oneSlot), fixture("C", 1025, oneSlot)];
  const show = await read([...objects, fixture("Ends there", "4.506")]);
  expect(patchOf(show)).toEqual(["A 1/512", "B 2/512", "C 3/1", "Ends there 4/506"]);
  expect(show.warnings).toEqual([]);
});

test("a type is found without its extension or in another case, and a mode without its last space", async () => {
  const show = await read([
    fixture("A", 1, { spec: "Spot", mode: "Full" }),
    fixture("B", 9, { spec: "SPOT.GDTF", mode: "Basic" }),
  ]);
  expect(show.fixtures.map(({ type, personality }) => [type, personality])).toEqual([
    [0, 2],
    [0, 1],
  ]);
  expect(show.warnings).toEqual([]);
});

test("each fault is a warning that names its fixture, and the rest loads", async () => {
  const show = await read(
    [
      fixture("Good", 1),
      fixture("Lost", 20, { spec: "Maker@Wash.gdtf", mode: "16 bit" }),
      fixture("Broken", 21, { spec: "Bad.gdtf" }),
      fixture("Odd", 22, { mode: "Turbo" }),
      fixture("Late", 510),
      fixture("Typo", "1,5"),
      fixture("Clash", 7),
    ],
    { "Spot.gdtf": gdtf(), "Bad.gdtf": "not a zip" },
  );
  expect(patchOf(show)).toEqual([
    "Good 1/1",
    "Lost 1/20",
    "Broken 1/21",
    "Odd 1/22",
    "Late 1/-",
    "Typo 1/-",
    "Clash 1/7",
  ]);
  const patterns = [
    /"Lost".*not in the file/,
    /"Broken".*not a zip/,
    /"Odd".*no mode "Turbo"/,
    /"Late".*do not fit/,
    /"Typo".*"1,5"/,
    /"Clash".*1\.7 overlaps "Good"/,
  ];
  expect(show.warnings).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
  const modes = show.fixtures.map(({ type, personality }) => show.types[type].modes[personality - 1].name);
  expect([modes[1], modes[3]]).toEqual(["16 bit", "Turbo"]);
});

test("another object is a responder only if it has an address and a mode with slots", async () => {
  const show = await read([
    fixture("Beamer", 1, { tag: "Projector" }),
    fixture("Bar", 0, { tag: "Truss" }),
    fixture("Wall", 20, { tag: "VideoScreen", mode: "None" }),
  ]);
  expect(patchOf(show)).toEqual(["Beamer 1/1"]);
  expect(show.warnings).toEqual([expect.stringMatching(/"Wall".*left out/)]);
});

const footprintsOf = ({ fixtures, types }) =>
  fixtures.map(({ type, personality }) => types[type].modes[personality - 1].slots.length);
const typeOf = (slots) => gdtf({ modes: [mode("Full ", channel("Dimmer", slots))] });
const readZip = (bytes) => readMvr(sourceOf(bytes), { offset: 0, highest: 32767 });
const twoBreaks = {
  "Spot.gdtf": gdtf({ modes: [mode("Full ", channel("Dimmer", 4), channel("Color1", "3,4", { dmxBreak: 2 }))] }),
};

test("breaks that are patched apart are a responder each, where the file has them", async () => {
  const objects = [fixture("A", "1.1 2.1"), fixture("B", "1.5 2.5"), fixture("C", "1.509 2.9")];
  const show = await read(objects, twoBreaks);
  expect(patchOf(show)).toEqual(["A 1/1", "A, break 2 2/1", "B 1/5", "B, break 2 2/5", "C 1/509", "C, break 2 2/9"]);
  expect([show.warnings, footprintsOf(show)]).toEqual([[], Array(6).fill(4)]);
  expect(show.types[1].modes[0].slots.slice(2)).toEqual([
    { attribute: "Color1", default: 0 },
    { attribute: "Color1", default: 0, fine: { byte: 1, of: 2 } },
  ]);
  const joined = await read([fixture("A", "1 5")], twoBreaks);
  expect([footprintsOf(joined), joined.fixtures[0].uid]).toEqual([[8], show.fixtures[0].uid]);
  const { warnings } = await read([fixture("A", "1.1 2.1"), fixture("B", "1.5 2.4")], twoBreaks);
  expect(warnings).toEqual([expect.stringMatching(/"B".*break 2 at 2\.4 overlaps "A".*break 2 at 2\.1/)]);
});

test("a break with no address follows the first only where there is room; breaks may be counted from 1", async () => {
  const fromOne = fixture("E", "3.1 4.1").replace('break="1"', 'break="2"').replace('break="0"', 'break="1"');
  const objects = [fixture("A", "1 0"), fixture("B", 5), fixture("C", 509), fixture("D", "0 2.1"), fromOne];
  expect(patchOf(await read(objects, twoBreaks)).join("; ")).toBe(
    "A 1/1; A, break 2 1/-; B 1/5; C 1/509; C, break 2 1/-; D 1/-; D, break 2 2/1; E 3/1; E, break 2 4/1",
  );
});

test("a backup's scene and types are never taken for the show's, and two equals are refused", async () => {
  const files = {
    "Show/Backup/GeneralSceneDescription.xml": scene([fixture("Old", 1)]),
    "Show/Backup/Spot.gdtf": typeOf(2),
    "Show/Backup/Gone.gdtf": typeOf(2),
    "Show/GeneralSceneDescription.xml": scene([fixture("New", 1), fixture("Lost", 9, { spec: "Gone" })]),
    "Show/Spot.gdtf": typeOf(3),
  };
  const show = await readZip(zip(files));
  expect([patchOf(show), footprintsOf(show)]).toEqual([
    ["New 1/1", "Lost 1/9"],
    [3, 1],
  ]);
  await expect(readZip(zip({ ...files, "Tour/GeneralSceneDescription.xml": scene([]) }))).rejects.toThrow(
    /could be "Show\/Backup.*"Tour\/GeneralSceneDescription.xml", which differ/,
  );
});

test("a type or mode that could be either of two is a warning, unless they are copies", async () => {
  const warningsOf = async (files) => (await read([fixture("A", 1)], files)).warnings.join();
  expect(await warningsOf({ "a/Spot.gdtf": typeOf(2), "b/Spot.gdtf": typeOf(3) })).toContain('could be "a/Spot.gdtf"');
  expect(await warningsOf({ "SPOT.gdtf": typeOf(2), "spot.gdtf": typeOf(3) })).toContain("which differ");
  const copy = typeOf(2);
  expect(await warningsOf({ "a/Spot.gdtf": copy, "b/Spot.gdtf": copy })).toBe("");
  const modes = [1, 2].map((slots) => mode("Full ", channel("Dimmer", slots)));
  expect(await warningsOf({ "Spot.gdtf": gdtf({ modes }) })).toContain("more than one mode");
});

/** A show of two fixtures, whose types' entries have these bytes as names, with no flag for UTF-8. */
function withRawNames(specs, rawNames) {
  const raw = rawNames.map((hex) => Buffer.from(hex, "hex"));
  const holders = raw.map((bytes, index) => `${"QZ"[index].repeat(bytes.length)}.gdtf`);
  const objects = specs.map((spec, index) => fixture(`F${index}`, 1 + 10 * index, { spec: `${spec}.gdtf` }));
  const bytes = Buffer.from(mvr(objects, Object.fromEntries(holders.map((name, index) => [name, typeOf(2 + index)]))));
  for (const [index, name] of holders.entries())
    for (let at = bytes.indexOf(name); at >= 0; at = bytes.indexOf(name, at + 1)) raw[index].copy(bytes, at);
  return readZip(new Uint8Array(bytes));
}

// The bytes are from Python's codecs.
test.each([
  ["gbk", ["摇头灯", "染色灯"], ["d2a1cdb7b5c6", "c8bec9abb5c6"]],
  ["big5", ["功能燈", "染色燈"], ["a55cafe0bf4f", "ac56a6e2bf4f"]],
  ["cp932", ["表示灯", "ソロ灯"], ["955c8ea69394", "835c838d9394"]],
  ["cp949", ["무빙", "조명"], ["b9abbaf9", "c1b6b8ed"]],
  ["cp866", ["Свет", "Спот"], ["91a2a5e2", "91afaee2"]],
  ["cp850", ["Søger", "Sãger"], ["539b676572", "53c6676572"]],
  ["cp852", ["Łuna", "Čuna"], ["9d756e61", "ac756e61"]],
  ["cp737", ["Φως", "Σποτ"], ["94e0aa", "91a7a6ab"]],
  ["cp1252", ["Café", "Cafè"], ["436166e9", "436166e8"]],
])("names in %s are found, and a missing type never takes another's place", async (_, specs, rawNames) => {
  const show = await withRawNames(specs, rawNames);
  expect([footprintsOf(show), show.warnings]).toEqual([[2, 3], []]);
  const short = await withRawNames(specs, rawNames.slice(0, 1));
  expect([footprintsOf(short), short.warnings]).toEqual([[2, 1], [expect.stringMatching(/"F1".*not in the file/)]]);
});

test("a name whose letters the zip program lost is taken with a warning", async () => {
  const show = await read([fixture("A", 1, { spec: "Par 灯.gdtf" })], { "Par ?.gdtf": typeOf(2) });
  expect([footprintsOf(show), show.warnings]).toEqual([[2], [expect.stringContaining("is garbled")]]);
});

test("a mode that cannot be read costs only the fixtures in that mode", async () => {
  const modes = [mode("Bad", channel("A", "1;2")), mode("Full ", channel("A", 5))];
  const show = await read([fixture("A", 1), fixture("B", 9, { mode: "Bad" })], { "Spot.gdtf": gdtf({ modes }) });
  expect([footprintsOf(show), show.fixtures[0].personality]).toEqual([[5, 1], 2]);
  expect(show.warnings).toEqual([expect.stringMatching(/"B".*mode "Bad" cannot be read: Offset="1;2"/)]);
});

test("a fixture may lie in 64 groups, and no more", async () => {
  const nested = (depth) => read([Array(depth).fill().reduce(group, fixture("A", 1))]);
  expect(patchOf(await nested(64))).toEqual(["A 1/1"]);
  await expect(nested(65)).rejects.toThrow("64 levels");
});

test("a show that was zipped again, and a type named as a show, are told apart", async () => {
  await expect(readZip(zip({ "show.mvr": mvr([]) }))).rejects.toThrow("Unzip it, and use the show.mvr");
  await expect(readZip(gdtf())).rejects.toThrow("It is a fixture type");
});

test("a UID follows from the UUID and the maker alone, and repeated UUIDs get their own", async () => {
  const uuid = "0b8f2f5e-1c1d-4e0a-9d55-3f6f0c1a2b3c";
  const uidsOf = async (...rest) => (await read(...rest)).fixtures.map(({ uid }) => formatUid(uid));
  const [first] = await uidsOf([fixture("A", 1, { uuid })]);
  expect(first).toBe("7ff1:cd998be2");
  const again = await uidsOf([
    fixture("New", 1),
    fixture("Renamed", 90, { uuid: uuid.toUpperCase() }),
    fixture("Copy", 9, { uuid }),
  ]);
  expect([again[1], new Set(again).size]).toEqual([first, 3]);
  const made = { "Spot.gdtf": gdtf({ rdm: '<FTRDM ManufacturerID="0x5253"/>' }) };
  expect(await uidsOf([fixture("A", 1, { uuid })], made)).toEqual([first.replace("7ff1", "5253")]);
});

test("groups nested too deeply, and too many types, refuse the show", async () => {
  await expect(read([Array(70).fill().reduce(group, "")])).rejects.toThrow("64 levels");
  const many = Array.from({ length: 1001 }, (_, index) => fixture("A", 0, { spec: `T${index}` }));
  await expect(read(many)).rejects.toThrow("1,000 fixture types");
});

test("the elements of all a show's types count against one limit", async () => {
  const crowded = zip({ "description.xml": `<GDTF>${"<a/>".repeat(250_001)}</GDTF>` });
  const names = Array.from({ length: 12 }, (_, at) => `T${at}.gdtf`);
  const objects = names.map((name) => `<Fixture name="x"><GDTFSpec>${name}</GDTFSpec></Fixture>`);
  const files = Object.fromEntries(names.map((name) => [name, crowded]));
  await expect(read(objects, files)).rejects.toThrow("all of its XML is over the limit of 3,000,000 elements");
});
