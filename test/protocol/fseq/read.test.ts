import { expect, test } from "bun:test";
import { sourceOf } from "../../../protocol/archive/zip.ts";
import { openFseq } from "../../../protocol/fseq/read.ts";
import { fseqFile, fseqHeader, PACKERS } from "../../support/fseq.ts";

const framesOf = (count, channels) =>
  Array.from({ length: count }, (_, frame) => Uint8Array.from({ length: channels }, (_, at) => frame * 7 + at * at));
const FRAMES = framesOf(25, 6);
const open = (bytes) => openFseq(sourceOf(bytes));
const read = async (bytes, from = 0) => Array.fromAsync((await open(bytes)).frames(from));
function edited(bytes, at, value) {
  bytes[at] = value;
  return bytes;
}

test.each([{ version: 1 }, {}, { compression: "zstd", spareEntries: 3 }, { compression: "zlib" }])(
  "%j gives its frames from any start, and ignores bytes after them",
  async (layout) => {
    const file = Buffer.concat([fseqFile(FRAMES, { ...layout, stepMs: 50 }), Buffer.alloc(9, 1)]);
    expect((await open(file)).header).toMatchObject({ frames: 25, stepMs: 50, ranges: [{ start: 0, count: 6 }] });
    for (const from of [0, 9, 10, 24, 25]) expect(await read(file, from)).toEqual(FRAMES.slice(from));
  },
);

test("the count of blocks has twelve bits", async () => {
  const frames = framesOf(300, 2);
  expect(await read(fseqFile(frames, { compression: "zstd", framesPerBlock: 1 }), 290)).toEqual(frames.slice(290));
});

test.each(["none", "zstd", "zlib"])("frames that are larger than one read come whole (%s)", async (compression) => {
  const frames = [0, 1, 2].map(() => new Uint8Array(300_001).map(() => Math.random() * 256));
  expect(await read(fseqFile(frames, { compression }), 1)).toEqual(frames.slice(1));
});

test("a file whose index was never filled in is one block, of several zstd frames", async () => {
  expect(await read(fseqFile(FRAMES, { compression: "zstd" }).fill(0, 32, 56))).toEqual(FRAMES);
});

test("a sparse file names its ranges, as far as its frames hold them", async () => {
  const { header } = await open(
    fseqFile(FRAMES, {
      ranges: [
        [70_000, 2],
        [9, 0],
        [510, 5],
      ],
    }),
  );
  expect(header.ranges).toEqual([
    { start: 70_000, count: 2 },
    { start: 510, count: 4 },
  ]);
});

test("the audio file is named in a variable header, or after the frames by an extended one", async () => {
  const audioOf = async (bytes) => (await open(bytes)).header.audio;
  expect(await audioOf(fseqFile(FRAMES, { variables: [["sp", "xLights"]] }))).toBeUndefined();
  expect(
    await audioOf(
      fseqFile(FRAMES, {
        version: 1,
        variables: [
          ["sp", "x"],
          ["mf", "é.mp3"],
        ],
      }),
    ),
  ).toBe("é.mp3");
  const pointer = Buffer.from("6d66" + "ca00000000000000" + "06000000", "hex");
  const file = fseqFile(FRAMES, { variables: [["ED", pointer]] });
  expect(await audioOf(Buffer.concat([file, Buffer.from("a.wav\0")]))).toBe("a.wav");
  expect(await audioOf(file)).toBeUndefined();
});

test("a block that expands to 64 GiB is unpacked only as far as it is read", async () => {
  // A zstd frame of run-length blocks: each four bytes stand for 128 KiB of the level 7.
  const bomb = Buffer.concat([Buffer.from("28b52ffd0058", "hex"), Buffer.alloc(2 ** 21, "02001007", "hex")]);
  const file = Buffer.concat([fseqHeader(4, 2, [[0, bomb.length]], { compression: "zstd" }), bomb]);
  expect(await read(file)).toEqual([Uint8Array.of(7, 7, 7, 7), Uint8Array.of(7, 7, 7, 7)]);
});

const zstd = () => fseqFile(FRAMES, { compression: "zstd" });
test.each([
  ["not an .fseq", Buffer.from("OLA Show\n")],
  ["an effect", edited(zstd(), 0, 0x45)],
  ["version 3", edited(zstd(), 7, 3)],
  ["compression is number 3", edited(zstd(), 20, 3)],
  ["begin inside it", edited(zstd(), 21, 200)],
  ["over the limit of 8,388,608 channels", edited(zstd(), 13, 255)],
  ["no frames", edited(zstd(), 14, 0)],
  ["0 ms", edited(zstd(), 18, 0)],
  ["block 3 is out of order", edited(zstd(), 48, 5)],
  ["cut short: it has 181 bytes, and its header asks for 182", fseqFile(FRAMES).subarray(0, -1)],
  ["cut short", zstd().subarray(0, -1)],
  ["cut short", zstd().subarray(0, 40)],
])("a file is refused as it is opened: %s", async (message, bytes) => {
  await expect(open(bytes)).rejects.toThrow(message);
});

test.each(["zstd", "zlib"])("damage in a %s block is reported with its frame", async (compression) => {
  const file = () => fseqFile(FRAMES, { compression });
  await expect(read(edited(file(), 14, 26))).rejects.toThrow("damaged at frame 26 (its header promises more");
  const second = 56 + PACKERS[compression](Buffer.concat(FRAMES.slice(0, 10))).length;
  await expect(read(edited(file(), second, 0))).rejects.toThrow(`damaged at frame 11 (${compression}: `);
});

test("a disk's error is passed on as it is", async () => {
  const file = zstd();
  const source = { size: file.length, read: (at) => (at === 0 ? file : Promise.reject(new Error("EIO"))) };
  await expect((await openFseq(source)).frames().next()).rejects.toThrow(/^EIO$/);
});
