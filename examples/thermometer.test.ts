import { expect, test } from "bun:test";
import { DEVICE_INFO, SENSOR_VALUE } from "footlight";
import { testResponder } from "footlight/testing";
import thermometer from "./thermometer.ts";

test("it has its category, and its sensor remembers a peak that nobody asked for", async () => {
  let halfDegrees = 90;
  const rig = await testResponder(thermometer, {}, { spi: () => [halfDegrees] });
  expect(await rig.get(DEVICE_INFO)).toMatchObject({ category: 0x0a03, sensorCount: 1 });
  await rig.advance(1500);
  halfDegrees = 43;
  await rig.advance(1000);
  expect(await rig.get(SENSOR_VALUE, { sensor: 0 })).toMatchObject({ value: 215, highest: 450 });
});
