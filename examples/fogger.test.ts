import { expect, test } from "bun:test";
import { DEVICE_HOURS, RESET_DEVICE, STATUS_MESSAGES } from "footlight";
import { testResponder, verifyResponder } from "footlight/testing";
import fogger, { FLUID_LEVEL } from "./fogger.ts";

test("it keeps the rules of RDM", () => verifyResponder(fogger, {}, { spi: () => [128] }));

test("the pump runs only while the heater is hot", async () => {
  const rig = await testResponder(fogger, { address: 2 });
  rig.sendLevels([0, 200, 50]);
  expect(rig.output()).toEqual({ pump: 0, fan: 50 });
  await rig.advance(90_000);
  expect(rig.output()).toEqual({ pump: 200, fan: 50 });
  expect((await rig.get(STATUS_MESSAGES, { type: "advisory" })).messages).toHaveLength(1);
  await rig.set(RESET_DEVICE, { mode: "warm" });
  expect(rig.state).toMatchObject({ heater: "warming" });
});

test("it reads its gauge over SPI, and keeps its hours", async () => {
  const rig = await testResponder(fogger, {}, { spi: () => [128] });
  expect(await rig.get(FLUID_LEVEL)).toEqual({ percent: 50 });
  await rig.set(DEVICE_HOURS, { hours: 12 });
  await rig.restart();
  expect(await rig.get(DEVICE_HOURS)).toEqual({ hours: 12 });
});
