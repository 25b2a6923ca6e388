import { expect, test } from "bun:test";
import { createMachine, raise } from "xstate";
import { defineModel, IDENTIFY_DEVICE } from "../../../../index.ts";
import { FLASH_MS } from "../../../../machines/responder.ts";
import { BUILTIN_MODELS } from "../../../../models/builtin/index.ts";
import { testChart } from "../../../../testing/index.ts";
import { simulatedRig, UID } from "../../../support/rig.ts";

const DESK = { name: "Desk", timeoutMs: Number.POSITIVE_INFINITY };
const personalities = [{ name: "One", slots: ["a"] }];
const modelOf = (config, more, names) =>
  defineModel({
    id: 1,
    description: "Test",
    personalities,
    chart: createMachine({ id: "own", ...config }, names),
    ...more,
  });
const strobe = { initial: "a", states: { a: { after: { flash: { guard: "flashes", target: "b" } } }, b: {} } };
const NAMES = { delays: { flash: 20 }, guards: { flashes: () => true } };

test.each([
  ["the chart", {}, NAMES],
  ["the model", { delays: { flash: () => 20 }, guards: { flashes: () => true } }, undefined],
])("a delay named flash in %s leaves identify's period alone", async (_, more, names) => {
  const rig = await simulatedRig({ model: modelOf(strobe, { output() {}, ...more }, names) });
  await rig.set(IDENTIFY_DEVICE, { on: true });
  await rig.advance(30);
  expect([rig.root().view.matches("b"), rig.root().identify]).toEqual([true, "lit"]);
  await rig.advance(FLASH_MS - 30);
  expect(rig.root().identify).toBe("dark");
});

test("nor do such names collide in testChart", async () => {
  const chart = await testChart(modelOf(strobe, {}, NAMES));
  chart.send("identify.on");
  chart.advance(20);
  expect(chart.state).toMatchObject({ identify: { on: "steady" }, own: "b" });
});

test("a model's guard does not answer for the runtime's", async () => {
  const model = modelOf({}, { guards: { failTimesOut: () => false } });
  const rig = await simulatedRig({ model, on_loss: "blackout" });
  rig.levels.receive(1, DESK, Uint8Array.of(200));
  rig.levels.release(1, DESK);
  await rig.advance(10);
  expect(rig.root().regions.signal).toEqual({ lost: "blackout" });
});

test("a model's own `mute` and discovery's are two events", async () => {
  const states = { loud: { on: { mute: "quiet" } }, quiet: { entry: raise({ type: "mute" }) } };
  const rig = await simulatedRig({ model: modelOf({ initial: "loud", states }), count: 2 });
  const [first, second] = [rig.root(), rig.root(UID + 1)];
  first.send({ type: "mute" });
  second.view.send({ type: "mute" });
  expect([first, second].map(({ view, responder }) => [responder.isMuted, view.matches("quiet")])).toEqual([
    [true, false],
    [false, true],
  ]);
});

test("an event that both charts take is put out once, when both have moved", async () => {
  const looks = [];
  const output = (responder) => looks.push([responder.identify, responder.matches("b")]);
  const states = { a: { on: { "identify.on": "b" } }, b: {} };
  const rig = await simulatedRig({ model: modelOf({ initial: "a", states }, { output }) });
  await rig.set(IDENTIFY_DEVICE, { on: true });
  expect(looks).toEqual([["lit", true]]);
});

test.each(BUILTIN_MODELS.filter(({ chart }) => chart).map((model) => [model.name, model]))(
  "%s behaves the same with a shared start, in one actor, as it does as a user's model",
  async (name, builtIn) => {
    const keys = name === "pixels" ? { chip: "apa102", pixels: 2, spi: "simulated" } : {};
    const fields = { hours: 1, scene: 1, level: 255, pattern: "chase", seconds: 2 };
    const walk = async (model) => {
      const rig = await simulatedRig({ model, count: 2, ...keys });
      const devices = [...rig.rig.responders.values()].flatMap((responder) => responder.devices);
      const seen = [];
      const look = () => seen.push(devices.map(({ chart, settings }) => [chart.value, chart.context, settings]));
      look();
      const types = devices
        .flatMap(({ compiled }) => compiled.chart.events)
        .filter((type) => !type.startsWith("xstate."));
      for (const type of new Set(types)) {
        for (const device of devices.slice(devices.length / 2)) device.send({ type, ...fields });
        look();
        rig.clock.advance(1100);
        look();
      }
      return seen;
    };
    expect(await walk(builtIn)).toEqual(await walk({ ...builtIn }));
  },
);
