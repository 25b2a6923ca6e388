// The near end of the worker that reads GDTF, MVR and clone files, so that a reload never holds up the show.
import { FootlightError } from "../base/error.ts";
import { isResting } from "../base/slices.ts";
import { workerUrl } from "../base/worker-url.ts";
import type { Contents, ReaderReply, ReadOrder, ToReader } from "../protocol/reader/messages.ts";

const READ_LIMIT_MS = 120_000;

/** Rejects with a FootlightError that says what is wrong with the file, without naming it. */
export async function readInWorker<Order extends ReadOrder>(order: Order): Promise<Contents[Order["format"]]> {
  const worker = new Worker(workerUrl("reader"));
  const { promise, resolve, reject } = Promise.withResolvers<unknown>();
  const send = (message: ToReader) => worker.postMessage(message);
  const fail = (problem: string) => reject(new FootlightError("worker-down", problem));
  const timer = setTimeout(fail, READ_LIMIT_MS, `it was still being read after ${READ_LIMIT_MS / 1000} s`);
  const lists: Record<string, unknown[]> = {};
  worker.addEventListener("error", ({ message }) => fail(`the thread that reads it failed: ${message}`));
  worker.addEventListener("close", () => fail("the thread that reads it ended"));
  worker.addEventListener("message", ({ data: reply }: MessageEvent<ReaderReply>) => {
    if (reply === "end") return resolve(lists);
    if ("failure" in reply) return reject(new FootlightError(reply.failure, reply.problem));
    lists[reply.list] ??= [];
    lists[reply.list]?.push(...JSON.parse(reply.itemsJson));
    send("next");
  });
  send({ ...order, isServing: isResting() });
  try {
    return (await promise) as Contents[Order["format"]];
  } finally {
    clearTimeout(timer);
    worker.terminate();
  }
}
