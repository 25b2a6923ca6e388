// Mutated GDTF, MVR, clone, rig, backup, .fseq and .show files. Each must be refused with a cause, or give what can be used.
import { FootlightError, messageOf } from "../../base/error.ts";
import { ResponderRecorder } from "../../controller/clone.ts";
import type { Controller } from "../../controller/controller.ts";
import { formatRigFile, parseRigFile } from "../../controller/rig/rig-file.ts";
import { isSafeSetting, settingText } from "../../controller/rig/settings.ts";
import type { Model } from "../../models/api/model.ts";
import { cloneModel, firstKeysOf } from "../../models/clone/index.ts";
import { gdtfModel } from "../../models/gdtf/index.ts";
import { firstSettings, problemWith } from "../../models/plan.ts";
import { Archive, sourceOf } from "../../protocol/archive/zip.ts";
import { formatClone } from "../../protocol/clone/format.ts";
import { parseClone } from "../../protocol/clone/parse.ts";
import { openFseq } from "../../protocol/fseq/read.ts";
import { readGdtf } from "../../protocol/gdtf/read.ts";
import { readMvr } from "../../protocol/mvr/read.ts";
import { levelsOf, readShow } from "../../protocol/ola-show/read.ts";
import { ShowWriter } from "../../protocol/ola-show/write.ts";
import { fseqFile } from "../../test/support/fseq.ts";
import { channel, description, fixture, mode, scene, zip } from "../../test/support/show-files.ts";
import { testResponder } from "../../testing/index.ts";
import { readMutatedBackup } from "./backup.ts";
import { mutate, pick, type Random, seeded } from "./mutate.ts";

export const READERS = ["gdtf", "mvr", "clone", "rig", "fseq", "show", "backup"] as const;
export type Reader = (typeof READERS)[number];

const UID = 0x7ff0_0000_0001;
/** Starting a responder and reading all of it costs as much as a hundred files, so only some are. */
const PLAY_EVERY = 25;

const TYPE = description({
  geometries: `<Geometry Name="Body"><GeometryReference Name="Left" Geometry="Cell"><Break DMXBreak="1" DMXOffset="5"/>
    <Break DMXBreak="2" DMXOffset="1"/></GeometryReference></Geometry><Geometry Name="Cell"><Beam Name="Lens"/></Geometry>`,
  modes: [
    mode("Basic", channel("Dimmer", 1), channel("Zoom", "None")),
    mode(
      "Full ",
      channel("Pan", "1,2", { level: "32768/2" }),
      channel("ColorAdd_R", 1, { geometry: "Lens" }),
      channel("Color1", "2,1", { geometry: "Cell", dmxBreak: "Overwrite" }),
    ),
  ],
  rdm: `<FTRDM ManufacturerID="0x5253" DeviceModelID="0x10"><SoftwareVersionID Value="0x1">
    <DMXPersonality Value="0x1" DMXMode="Full "/><DMXPersonality Value="0x2" DMXMode="Basic"/></SoftwareVersionID></FTRDM>`,
});
const SCENE = scene([
  fixture("Joined", "1 6"),
  `<GroupObject><ChildList>${fixture("Apart", "1.508 2.1")}${fixture("Plain", 20, { mode: "Basic" })}</ChildList></GroupObject>`,
  fixture("Beamer", "3.1", { tag: "Projector", spec: "Spot" }),
]);

const RIG_FILE = `footlight_rig = 1
[[fixture]]
uid = "7ff0:00000001"
universe = 1
model = "Spot"
model_id = 16
DMX_PERSONALITY = 2
DEVICE_LABEL = "Spot 3"
LANGUAGE = { bytes = "656e" }
DISPLAY_INVERT = "auto"
MINIMUM_LEVEL = { increasing = 0, decreasing = 0, onBelowMinimum = false }
FAN_MODE = { pid = 0x8001, i16 = 5 }
NOTE = { pid = 0x8002, text = "Front" }
TABLE = { pid = 0x8003, bytes = "0102" }
[[fixture.sub_device]]
number = 1
DMX_START_ADDRESS = 101
[[fixture]]
uid = "7ff0:00000002"
PAN_INVERT = true
[end]`;
const TOML_WORDS = [
  "true",
  "[]",
  "[1]",
  "{}",
  "{ pid = 1 }",
  "1979-05-27",
  "nan",
  "0x1001",
  "RESET_DEVICE",
  "LAMP_STATE",
  "uid",
];

const NUMBERS = [
  "0",
  "1",
  "2",
  "-1",
  "255",
  "256",
  "511",
  "512",
  "513",
  "16384",
  "65535",
  "65536",
  "999999999",
  "1e99",
  "1.5",
];
const WORDS = [
  ...NUMBERS,
  "",
  " ",
  "None",
  "Overwrite",
  "Body",
  "Cell",
  "Basic",
  "1,1",
  "32767.512",
  "0xffff",
  "__proto__",
  "constructor",
  "é灯\u202e",
  "x".repeat(300),
];

/** The parts that hold a value: numbers, and text in quotes or between tags. */
const VALUES = /(?<=="|":"|\w>)[^"<>\n]*(?="|<\/)|(?<=":)\d+/g;
/** The parts that can be repeated or left out, and leave the file well-formed. */
const ITEMS =
  /<(\w+)[^<>]*\/>|<(DMXChannel|DMXMode|Address|Fixture|GDTFSpec|GDTFMode)\b[\s\S]*?<\/\2>|^ *\{"pid".*\},$/gm;

/** Most edits keep the syntax, since otherwise nothing behind the parser would be reached. */
function mutateText(random: Random, original: string): string {
  let text = original;
  for (let edits = 1 + random(3); edits > 0; edits--) {
    const kind = random(10);
    const parts = kind === 0 ? [] : [...text.matchAll(kind < 7 ? VALUES : ITEMS)];
    const { 0: part, index } = pick(random, parts) ?? { 0: " ".repeat(random(4)), index: random(text.length) };
    const value = () => pick(random, text[index - 1] === ":" ? NUMBERS : WORDS);
    const edit = kind === 0 ? pick(random, [...'<>"&,{}[]\\\0']) : kind < 7 ? value() : part.repeat(2 * random(2));
    text = text.slice(0, index) + edit + text.slice(index + part.length);
  }
  return text;
}

/** Replaces a key or a value, or repeats or leaves out a line. */
function mutateToml(random: Random, original: string): string {
  let text = original;
  for (let edits = 1 + random(2); edits > 0; edits--) {
    const isLine = random(3) === 0;
    const { 0: part, index } = pick(random, [...text.matchAll(isLine ? /.*\n/g : /"[^"\n]*"|\w+/g)]);
    const word = () =>
      random(2) === 0 ? JSON.stringify(pick(random, WORDS)) : pick(random, [...NUMBERS, ...TOML_WORDS]);
    text = text.slice(0, index) + (isLine ? part.repeat(2 * random(2)) : word()) + text.slice(index + part.length);
  }
  return text;
}

/** One in four has the zip's own bytes changed, most often in its list of entries at the end. */
function mutateArchive(random: Random, bytes: Uint8Array): Uint8Array {
  for (let edits = random(4) === 0 ? 1 + random(4) : 0; edits > 0; edits--) {
    const at = random(2) === 0 ? random(bytes.length) : bytes.length - 1 - random(Math.min(bytes.length, 160));
    bytes[at] = pick(random, [0, 0xff, 0x80, random(256)]);
  }
  return bytes;
}

async function recordingOf(model: Model | string, keys: Record<string, unknown> = {}) {
  const tested = await testResponder(model, keys);
  const get = ((target: { subDevice?: number }, parameter: never, values: never) =>
    tested.get(parameter, values, { subDevice: target.subDevice })) as Controller["get"];
  const recording = await new ResponderRecorder({ get }, UID).record();
  const failure = tested.log.find((line) => line.startsWith("error"));
  if (failure) throw new Error(failure);
  return recording;
}

async function makers(random: Random): Promise<Record<Reader, (isPlayed: boolean) => Promise<unknown>>> {
  const typeFile = () => mutateArchive(random, zip({ "description.xml": mutateText(random, TYPE) }));
  const clones = [formatClone(await recordingOf("sensor")), formatClone(await recordingOf("moving-light"))];
  return {
    async gdtf(isPlayed) {
      const model = gdtfModel(await readGdtf(await Archive.open(sourceOf(typeFile()))));
      if (isPlayed) await recordingOf(model);
    },
    async mvr() {
      const type = random(2) === 0 ? typeFile() : zip({ "description.xml": TYPE });
      const bytes = zip({ "GeneralSceneDescription.xml": mutateText(random, SCENE), "Spot.gdtf": type });
      const show = await readMvr(sourceOf(mutateArchive(random, bytes)), { offset: random(3) - 1, highest: 32767 });
      const models = show.types.map(gdtfModel);
      if (new Set(show.fixtures.map(({ uid }) => uid)).size < show.fixtures.length)
        throw new Error("a UID is repeated");
      for (const { type, personality, universe, address = 1 } of show.fixtures) {
        const model = models[type] as Model;
        const settings = firstSettings(model, {}, { personality, address });
        const refusal = problemWith(model, { settings, options: {} }, universe);
        if (refusal) throw new Error(`a fixture cannot run: ${refusal.problem}`);
      }
    },
    async fseq() {
      const frames = Array.from({ length: 12 }, (_, frame) => new Uint8Array(40).fill(frame));
      const compression = pick(random, ["none", "zstd", "zlib"] as const);
      const file = fseqFile(frames, {
        compression,
        spareEntries: 1,
        ranges: [[600, 40]],
        variables: [["mf", "a.mp3"]],
      });
      const { header, frames: framesFrom } = await openFseq(sourceOf(mutate(random, file)));
      const from = random(header.frames);
      const read = await Array.fromAsync(framesFrom(from));
      if (read.length !== header.frames - from || read.some(({ length }) => length !== header.channels))
        throw new Error("the frames are not those that the header promises");
    },
    async show() {
      const read = async (bytes: Uint8Array) =>
        (await Array.fromAsync(readShow(sourceOf(bytes))))
          .flat()
          .map((frame) => [frame.atMs, frame.universe, levelsOf(frame)] as const);
      const text = `OLA Show\n1 255,,7\n25\r\n2 ${Array(pick(random, [3, 512])).fill(9)}\n0\n1 0,1,2\n1000\n`;
      const words = text.split(/\b/);
      words[random(words.length)] = pick(random, [...NUMBERS, "", " ", ",", "\n", "0", "255"]);
      const frames = await read(random(2) ? mutate(random, Buffer.from(text)) : Buffer.from(words.join("")));
      const writer = new ShowWriter();
      if (!Bun.deepEquals(await read(Buffer.from(frames.map((frame) => writer.frame(...frame)).join(""))), frames))
        throw new Error("it is not written back the same");
    },
    backup: () => readMutatedBackup(random),
    async rig() {
      const saved = await parseRigFile(mutateToml(random, RIG_FILE));
      if (!Bun.deepEquals(await parseRigFile(formatRigFile(saved, "")), saved))
        throw new Error("it is not written back the same");
      for (const setting of saved.flatMap(({ devices }) => devices).flatMap(({ settings }) => settings))
        if (!isSafeSetting(setting))
          throw new Error(`${setting.name} ${settingText(setting, setting.data)} is not safe`);
    },
    async clone(isPlayed) {
      const recording = parseClone(mutateText(random, pick(random, clones)));
      if (!Bun.deepEquals(parseClone(formatClone(recording)), recording))
        throw new Error("it is not written back the same");
      const [model, { keys }] = [cloneModel(recording), firstKeysOf(recording)];
      if (isPlayed) await recordingOf(model, { ...keys });
    },
  };
}

const isRefusal = (error: unknown) =>
  error instanceof FootlightError &&
  ["bad-file-content", "too-large"].includes(error.failure) &&
  !/undefined(?!, (not|but))|\[object|Invalid type/.test(error.message);

/** Reads seeded, mutated files. Returns how many were taken, and the failures that were not plain refusals. */
export async function fuzzReader(reader: Reader, files: number, onProgress?: () => void) {
  const read = (await makers(seeded(1)))[reader];
  const faults: string[] = [];
  let taken = 0;
  for (let count = 1; count <= files; count++) {
    await read(count % PLAY_EVERY === 0).then(
      () => taken++,
      (error) => isRefusal(error) || faults.push(messageOf(error)),
    );
    if (count % (files / 10) === 0) onProgress?.();
  }
  return { taken, faults };
}
