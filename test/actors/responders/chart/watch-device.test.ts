import { expect, test } from "bun:test";
import { createMachine } from "xstate";
import { watchDevice } from "../../../../actors/responders/chart/watch-device.ts";
import { defineModel } from "../../../../index.ts";
import { simulatedRig } from "../../../support/rig.ts";

test("a watcher sees a user's chart as a region of the responder's, with events named as they are drawn", async () => {
  const chart = createMachine({
    id: "fan",
    context: { rpm: 9 },
    initial: "off",
    states: { off: { after: { 100: "on" } }, on: {} },
  });
  const rig = await simulatedRig({ model: defineModel({ id: 1, description: "Fan", chart }) });
  const steps = [];
  watchDevice(rig.root(), ({ event, value, context }) => steps.push([event, value.discovery, value.fan, context.rpm]));
  rig.root().send({ type: "mute" });
  await rig.advance(100);
  expect(steps).toEqual([
    ["", "unmuted", "off", 9],
    ["mute", "muted", "off", 9],
    ["xstate.after.100.responder.fan.off", "muted", "on", 9],
  ]);
});
