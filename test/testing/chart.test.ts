import { expect, test } from "bun:test";
import { setup } from "xstate";
import { testChart } from "../../testing/index.ts";
import gauge, { gaugeChart } from "../support/gauge-model.ts";

test("a chart runs with its own guards, context and delays, on a simulated clock", async () => {
  const chart = await testChart(gaugeChart);
  chart.send("read");
  expect([chart.state, chart.context, chart.untilNextTimer]).toEqual([{ working: "reading" }, { readings: 1 }, 10]);
  chart.advance(10);
  chart.send({ type: "read" });
  expect(chart.matches("testing")).toBe(true);
});

test("guards and delays can be given, and actions are listed", async () => {
  const chart = await testChart("spiDriver", { guards: { needsTime: true }, delays: { deviceTime: 5 } });
  chart.send("begun");
  chart.send("exchanged");
  chart.setGuard("stillSelected", true);
  chart.advance(4);
  expect(chart.state).toEqual({ waiting: "settling" });
  chart.advance(1);
  expect([chart.state, chart.actions]).toEqual(["reading", ["read"]]);
  expect(() => chart.setGuard("stilSelected", true)).toThrow("stillSelected");
});

test("a model gives its whole responder chart, or its sub-devices'", async () => {
  expect((await testChart(gauge)).state).toMatchObject({ identify: "off", gauge: { working: "waiting" } });
  expect((await testChart("dimmer", { subDevice: true })).state).not.toHaveProperty("discovery");
  expect(await testChart("pixels", { subDevice: true }).catch(String)).toContain("pixels has no sub-devices");
  expect(await testChart("dimer").catch(String)).toContain('Did you mean "dimmer"?');
});

test("an outline keeps raised events, history and invoked actors' ends, and runs none of the chart's code", async () => {
  const chart = await testChart(gaugeChart, { outline: true });
  chart.send("read");
  expect([chart.actions, chart.context]).toEqual([["count"], {}]);
  chart.send("test");
  chart.send("xstate.done.actor.check");
  expect(chart.state).toEqual({ working: "reading" });
  chart.send("alarm");
  chart.send("clear.now");
  for (const guard of ["isWarm", "guard1"]) chart.setGuard(guard, true);
  chart.send("read");
  expect(chart.state).toBe("<b>alarmed</b>");
});

test("guards that make a chart loop for ever are an error, not a hang", async () => {
  const states = { a: { always: { guard: "go", target: "b" } }, b: { always: "a" } };
  const looping = setup({ guards: { go: () => true } }).createMachine({ id: "loop", initial: "a", states });
  expect(await testChart(looping).catch(String)).toContain("loop loops for ever");
});

test("when strict, an event, state or delay that the chart lacks throws and names the nearest", async () => {
  const [lax, chart] = [await testChart("spiDriver"), await testChart("spiDriver", { strict: true })];
  lax.send("begn");
  expect(lax.matches("idel")).toBe(false);
  expect(() => chart.send("begn")).toThrow('spiDriver has no event "begn". Did you mean "begun"? Its events are');
  expect(() => chart.matches("idel")).toThrow('Did you mean "idle"?');
  expect(() => chart.matches({ waiting: "poling" })).toThrow('Did you mean "waiting.polling"?');
  chart.send("exchanged");
  expect(["idle", "waiting.polling", { waiting: {} }].map((state) => chart.matches(state))).toEqual([
    true,
    false,
    false,
  ]);
  await expect(testChart("spiDriver", { strict: true, delays: { deviceTim: 1 } })).rejects.toThrow('"deviceTime"?');
});

test("when strict, wildcards and invoked actors' ends are still events", async () => {
  const chart = await testChart(gaugeChart, { outline: true, strict: true });
  for (const event of ["test", "xstate.done.actor.check", "alarm", "clear.now"]) chart.send(event);
  expect(chart.matches("working")).toBe(true);
  expect(() => chart.send("clearly")).toThrow("has no event");
});

test("an unknown name lists the charts", async () => {
  await expect(testChart("spiDrivr")).rejects.toThrow(/Did you mean "spiDriver"\? The charts are .*flags.*pixels/);
});
