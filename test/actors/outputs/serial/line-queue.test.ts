import { expect, test } from "bun:test";
import { LineQueue } from "../../../../actors/outputs/serial/line-queue.ts";
import { ManualClock } from "../../../../base/clock.ts";
import { encodeFrame } from "../../../../protocol/rdm/frame.ts";
import { makeResponse, ResponseType } from "../../../../protocol/rdm/message.ts";
import { getInfo } from "../../../support/simulated-line.ts";

const PART = encodeFrame(makeResponse(getInfo(1), ResponseType.ACK_OVERFLOW, new Uint8Array(231)));

/** Requests are named by their controller's letter and a number. */
function queueing() {
  const clock = new ManualClock();
  const [sent, replies, silenced, dropped] = [[], [], [], []];
  const exchange = (name, reply) => sent.push(name) && replies.push(reply);
  const queue = new LineQueue(exchange, clock, (controller) => dropped.push(controller));
  const add = (...names) => names.map((name) => queue.add(name[0], name, (heard) => heard ?? silenced.push(name)));
  const answer = (heard = Uint8Array.of(1)) => replies.shift()(heard);
  return { clock, queue, sent, replies, silenced, dropped, add, answer };
}

test("controllers take turns with their own order kept, and one that is alone gets a little ahead", () => {
  const { add, answer, sent, replies } = queueing();
  add("a1", "a2", "a3", "a4", "a5", "b1", "b2", "c1");
  expect(sent).toEqual(["a1", "a2", "a3"]);
  while (replies.length > 0) answer();
  expect(sent.slice(3)).toEqual(["b1", "a4", "c1", "b2", "a5"]);
});

test("when it is full, the controller with the most waiting loses its newest", () => {
  const { add, answer, sent, silenced, dropped, queue } = queueing();
  add(...Array.from({ length: 260 }, (_, index) => `a${index}`), "b1");
  expect(silenced).toEqual(["a259", "a258"]);
  expect(dropped).toEqual(["a", "a"]);
  for (const _ of [0, 1, 2]) answer();
  expect(sent).toEqual(["a0", "a1", "a2", "b1"]);
  queue.clear();
  expect(silenced).toHaveLength(257);
});

test("an answer in parts keeps the line for its asker, but not for ever", () => {
  const { add, answer, sent, clock } = queueing();
  add("a1", "b1");
  answer(PART);
  clock.advance(99);
  add("a2");
  answer(PART);
  clock.advance(100);
  expect(sent).toEqual(["a1", "a2", "b1"]);
  add("a3", "c1");
  answer();
  for (let part = 0; part < 32; part++) {
    add("a3");
    answer(PART);
  }
  expect(sent.indexOf("c1")).toBe(35);
});
