import { expect, test } from "bun:test";
import { GROUP_SIZE } from "../../../../actors/responders/chart/chart-group.ts";
import { watchDevice } from "../../../../actors/responders/chart/watch-device.ts";
import { FLASH_MS } from "../../../../machines/responder.ts";
import { simulatedRig, UID } from "../../../support/rig.ts";

test("responders' actors share a system, a group at a time", async () => {
  const rig = await simulatedRig({ model: "moving-light", count: GROUP_SIZE + 1 });
  const systems = Array.from({ length: GROUP_SIZE + 1 }, (_, index) => rig.root(UID + index).chart.actor.system);
  expect(new Set(systems).size).toBe(2);
});

test("an actor that stops takes its own timers with it, and leaves its group's others running", async () => {
  const rig = await simulatedRig({ model: "moving-light", count: 3 });
  const lights = [0, 1, 2].map((index) => rig.root(UID + index));
  for (const light of lights) light.send({ type: "identify.on" });
  lights[0].stop();
  lights[1].stop();
  await rig.advance(FLASH_MS);
  expect(lights.map(({ chart }) => chart.actor.getSnapshot().status)).toEqual(["stopped", "stopped", "active"]);
  expect(lights.map(({ identify }) => identify)).toEqual(["lit", "lit", "dark"]);
});

test("a watcher hears none of the steps of the group's others", async () => {
  const rig = await simulatedRig({ model: "moving-light", count: 2 });
  const events = [];
  watchDevice(rig.root(), ({ event }) => events.push(event));
  rig.root(UID + 1).send({ type: "identify.on" });
  rig.root().send({ type: "mute" });
  expect(events).toEqual(["", "mute"]);
});
