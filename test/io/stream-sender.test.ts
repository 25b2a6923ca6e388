import { expect, test } from "bun:test";
import { Writable } from "node:stream";
import { streamSender } from "../../io/stream-sender.ts";
import { until } from "../support/until.ts";

const STREAMS = {
  "Node's": (write) =>
    new Writable({ highWaterMark: 1, write: (bytes, _, done) => write(bytes).then(() => done(), done) }),
  "the web's": (write) => new WritableStream({ write }),
};

test.each(Object.entries(STREAMS))("%s stream: the limit is soft, and all that was taken arrives", async (_, open) => {
  const [written, stalled] = [[], Promise.withResolvers()];
  const sender = streamSender(
    open((bytes) => stalled.promise.then(() => void written.push(...bytes))),
    { limit: 4 },
  );
  const taken = [[1], [2, 3, 4], [5, 6, 7], [8]].map((bytes) => sender.send(Uint8Array.from(bytes)));
  expect([taken, sender.limitReached, sender.waitingBytes]).toEqual([[true, true, true, false], true, 6]);
  stalled.resolve();
  await until(() => !sender.limitReached);
  sender.send(Uint8Array.of(9));
  await until(() => written.length === 8);
  expect(written).toEqual([1, 2, 3, 4, 5, 6, 7, 9]);
});

test.each(Object.entries(STREAMS))("%s stream: a failed write is reported, as is each later one", async (_, open) => {
  const problems = [];
  const stream = open(() => Promise.reject(new Error("unplugged")));
  const sender = streamSender(stream, { onError: (problem) => problems.push(problem) });
  sender.send(Uint8Array.of(1));
  await until(() => problems.length > 0);
  sender.send(Uint8Array.of(2));
  expect(problems).toEqual(["unplugged", "the connection is closed"]);
});

test("with no onError, a send to a closed stream throws", () => {
  const sender = streamSender(new Writable().destroy());
  expect(() => sender.send(Uint8Array.of(1))).toThrow("the connection is closed");
});
