import { expect, test } from "bun:test";
import fc from "fast-check";
import { watchDevice } from "../../../../actors/responders/chart/watch-device.ts";
import { simulatedRig, UID } from "../../../support/rig.ts";

const TABLES = [
  { model: "moving-light" },
  { model: "dimmer" },
  { model: "network" },
  { model: "pixels", chip: "apa102", pixels: 2, spi: "simulated", on_loss: "blackout" },
];
const EVENTS = ["mute", "unmute", "identify.on", "identify.off", "signal.present", "signal.lost", "failMode.changed"];
const OF_LIGHTS = ["power.off", "power.normal", "power.standby", "lamp.on", "lamp.off", "lamp.strike", "reset"];
const step = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom(...EVENTS, ...OF_LIGHTS) },
  fc.constantFrom(100, 6000),
  fc.record({ delayTenths: fc.constantFrom(0, 10, 0xffff), level: fc.constantFrom(0, 255) }),
);

test.each(TABLES)("a $model that shares transitions does what one stepped by XState does", async (table) => {
  const history = async (steps) => {
    const rig = await simulatedRig({ ...table, count: 2 });
    const devices = [rig.root(), rig.root(UID + 1)];
    const heard = [];
    // A watched responder is always stepped by XState.
    watchDevice(devices[1], ({ event }) => heard.push(event));
    for (const each of steps) {
      if (typeof each === "number") rig.clock.advance(each);
      for (const device of devices) {
        if (typeof each === "string") device.send({ type: each });
        else if (typeof each === "object") device.view.save({ failMode: { ...device.settings.failMode, ...each } });
      }
      const [shared, own] = devices.map(({ chart, settings, output }) => [
        chart.value,
        chart.context,
        settings,
        output,
      ]);
      expect(shared).toEqual(own);
    }
    if (steps.includes("mute")) expect(heard).toContain("mute");
  };
  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 40 }), history), {
    seed: 1,
    numRuns: 15,
  });
});
