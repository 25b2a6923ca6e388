import { expect, setDefaultTimeout, test } from "bun:test";
import * as rdm from "../../models/api/index.ts";
import { testResponder } from "../../testing/index.ts";
import { tempFolder } from "../support/gateway.ts";
import { gdtf } from "../support/show-files.ts";

setDefaultTimeout(60_000);

test("a GDTF file answers with its maker's model ID, and with the slots of the mode that is named", async () => {
  using folder = tempFolder();
  const path = folder.write("spot.gdtf", gdtf({ rdm: '<FTRDM ManufacturerID="0x5253" DeviceModelID="0xC5"/>' }));
  const spot = await testResponder(path, { mode: "full" });
  expect(await spot.get(rdm.DEVICE_INFO)).toMatchObject({
    model: 0xc5,
    footprint: 7,
    personality: 2,
    personalityCount: 2,
  });
  expect(await spot.get(rdm.MANUFACTURER_LABEL)).toEqual({ label: "Maker" });
  const { slots } = await spot.get(rdm.SLOT_INFO);
  expect(slots.map(({ id }) => id)).toEqual([0x0101, 0, 0xffff, 0x0001, 0x0205, 0x0206, 0x0207]);
  expect(slots[1].type).toBe("fine");
  expect((await spot.get(rdm.SLOT_DESCRIPTION, { offset: 1 })).description).toBe("Pan fine");
  expect((await spot.get(rdm.DEFAULT_SLOT_VALUE)).slots.map(({ level }) => level)).toEqual([
    128, 0, 0, 0, 255, 255, 255,
  ]);

  await expect(testResponder(path, { mode: "Ful" })).rejects.toThrow(/mode: there is no mode "Ful".*"Basic", "Full "/);
  await expect(testResponder(path, { mode: "Basic", personality: 2 })).rejects.toThrow("is personality 1");
});
