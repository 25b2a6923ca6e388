import { expect, test } from "bun:test";
import * as v from "valibot";
import { triggersPart } from "../../../actors/cues/triggers.ts";
import { checkConfig } from "../../../config/schema.ts";
import { triggerSection } from "../../../config/sections/trigger.ts";
import { transportContext } from "../../support/network.ts";
import { notedPlayback } from "../../support/noted-playback.ts";

const [DESK, PANEL] = ["Desk", "Panel"].map((name) => ({ name, timeoutMs: 2500, signalTimeoutMs: 2500 }));

async function setUp(keys = {}) {
  const playback = notedPlayback();
  const context = { ...transportContext({}), gateway: { playback } };
  const start = () => triggersPart.start([v.parse(triggerSection, { slot: 2, show: { name: "a" }, ...keys })], context);
  /** Gives what was asked of playback since the last call. */
  function send(source, ...levels) {
    for (const level of levels) context.levels.receive(1, source, Uint8Array.of(0, level));
    context.clock.advance(10);
    return playback.asked.splice(0);
  }
  return { context, send, start, running: await start() };
}

test("a slot fires each time that a console moves it into the range", async () => {
  const { send, context } = await setUp({ from: 10, to: 20 });
  expect(context.universes.has(1)).toBe(true);
  expect(send(DESK, 0, 9, 21)).toEqual([]);
  expect(send(DESK, 20, 15, 10, 10)).toEqual(["play a"]);
  expect(send(DESK, 9, 10)).toEqual(["play a"]);
});

test("a desk that arrives or returns in the range fires nothing, alone or beside another", async () => {
  const { send, context } = await setUp();
  expect(send(DESK, 255, 255, 0)).toEqual([]);
  context.clock.advance(5000);
  expect(send(DESK, 255, 255)).toEqual([]);
  for (let second = 0; second < 5; second++) {
    send(PANEL, 0);
    context.clock.advance(1000);
  }
  expect(context.levels.read(1)[1]).toBe(0);
  expect(send(DESK, 255, 255)).toEqual([]);
  expect(send(DESK, 0, 255)).toEqual(["play a"]);
});

test("a reload fires nothing, and the next move counts", async () => {
  const { send, start, running, context } = await setUp({ show: { name: "a", action: "while" } });
  expect(send(DESK, 0, 255)).toEqual(["play a"]);
  using _ = context.universes.holdChanges();
  await running.stop("replaced");
  await start();
  expect(send(DESK, 254, 255)).toEqual([]);
  expect(send(DESK, 0)).toEqual(["release a"]);
});

test("the gateway's own levels neither fire a trigger nor hide the console's", async () => {
  const { send, context } = await setUp();
  send(DESK, 0);
  context.levels.setControl(1, { name: "Faders" }, 200, [[1, 255]]);
  expect(send(DESK, 1, 2)).toEqual([]);
  expect(send(DESK, 200)).toEqual(["play a"]);
});

test("a toggle plays and releases by turns, and a failure is said once", async () => {
  const toggle = await setUp({ show: { name: "a.show", action: "toggle" } });
  expect(toggle.send(DESK, 0, 255, 0, 255, 0, 255)).toEqual(["play a.show", "release a.show", "play a.show"]);
  const { send, context } = await setUp({ show: { name: "missing" } });
  send(DESK, 0, 255, 0, 255);
  await Promise.resolve();
  expect(context.seen.warnings).toEqual(["Ignoring the trigger on slot 1/2: there is no such show"]);
});

test.each([
  [{ trigger: [{ slot: 1, show: { name: "a" } }] }, "trigger[0].show: it needs [playback]"],
  [{ playback: {}, trigger: [{ slot: 1, show: {} }] }, "trigger[0].show.name"],
  [{ playback: {}, trigger: [{ slot: 1, to: 5, show: { action: "release" } }] }, "no lower than from"],
])("%j is refused", (config, message) => expect(checkConfig(config, "/")).rejects.toThrow(message));
