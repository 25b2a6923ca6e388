import { expect, test } from "bun:test";
import {
  createRingBuffer,
  RING_BUFFER_BYTES,
  RingBufferReader,
  RingBufferWriter,
} from "../../../workers/bus/ring-buffer.ts";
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
