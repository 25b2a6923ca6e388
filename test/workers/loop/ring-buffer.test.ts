import { expect, test } from "bun:test";
import {
  createRingBuffer,
  RING_BUFFER_BYTES,
  RingBufferReader,
  RingBufferWriter,
} from "../../../workers/loop/ring-buffer.ts";
import { until } from "../../support/until.ts";

function pair(receive) {
  const buffer = createRingBuffer();
  return { writer: new RingBufferWriter(buffer, ([key]) => key), reader: new RingBufferReader(buffer, receive) };
}

test("messages of every size arrive whole and in order, round and round the ring", () => {
  const text = "Bühne ".repeat(40);
  const sent = [];
  const got = [];
  const { writer, reader } = pair(([key, bytes, note]) => got.push([key, Bun.hash(bytes), note]));
  for (let n = 0; n < 600; n++) {
    const bytes = new Uint8Array((n * 7919) % 70_001).fill(n);
    writer.post([`${n}`, bytes, text]);
    sent.push([`${n}`, Bun.hash(bytes), text]);
    if (n % 7 === 0) reader.drain();
  }
  reader.drain();
  expect(got).toEqual(sent);
});

test("a full ring holds the newest message of each key, and no more", async () => {
  const got = [];
  const { writer, reader } = pair(([key, n]) => got.push(`${key}${n}`));
  let replaced = 0;
  for (let n = 0; n < 5000; n++) if (!writer.post([n % 2 ? "a" : "b", n, new Uint8Array(1024)])) replaced++;
  reader.listen();
  await until(() => got.at(-1) === "a4999");
  reader.close();
  expect(got.at(-2)).toBe("b4998");
  expect(got.length).toBeLessThan(RING_BUFFER_BYTES / 1024 + 2);
  expect(got.length + replaced).toBe(5000);
});

/** A thread that blocks on the ring for a minute, and then says what it found. */
async function blockedReader(buffer) {
  const source = `
    import { RingBufferReader } from ${JSON.stringify(`${import.meta.dir}/../../../workers/loop/ring-buffer.ts`)};
    onmessage = ({ data }) => {
      const reader = new RingBufferReader(data, () => {});
      reader.wait(60_000);
      postMessage([reader.hasMessages, reader.isCalled]);
    };`;
  const worker = new Worker(URL.createObjectURL(new Blob([source], { type: "application/typescript" })));
  const found = new Promise((resolve) => worker.addEventListener("message", ({ data }) => resolve(data)));
  worker.postMessage(buffer);
  await until(() => Atomics.load(new Int32Array(buffer), 0) === 1);
  // From saying that it blocks until it does.
  await Bun.sleep(20);
  return { found, [Symbol.dispose]: () => worker.terminate() };
}

test("a message wakes a thread that is blocked", async () => {
  const buffer = createRingBuffer();
  using reader = await blockedReader(buffer);
  new RingBufferWriter(buffer, String).post(["a"]);
  expect(await reader.found).toEqual([true, false]);
});

test("a call wakes a thread that is blocked, and counts until it ends, even in failure", async () => {
  const buffer = createRingBuffer();
  using reader = await blockedReader(buffer);
  const writer = new RingBufferWriter(buffer, String);
  expect(await writer.whileCalling(() => reader.found)).toEqual([false, true]);
  expect(await writer.whileCalling(() => Promise.reject("refused")).catch(String)).toBe("refused");
  expect(new RingBufferReader(buffer, () => {}).isCalled).toBe(false);
});

test("what is posted while the ring is corked is heard once it is uncorked", async () => {
  const got = [];
  const { writer, reader } = pair(([key]) => got.push(key));
  reader.listen();
  writer.cork();
  writer.post(["a"]);
  await Bun.sleep(10);
  expect(got).toEqual([]);
  writer.uncork();
  await until(() => got.length === 1);
  reader.close();
});
