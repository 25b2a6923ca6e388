import { expect, test } from "bun:test";
import { verifyResponder } from "footlight/testing";

const FAULTY = { misbehave: { bad_transaction: 1 } };

test("verifyResponder rejects with the findings and their bytes", async () => {
  await expect(verifyResponder("sensor", FAULTY)).rejects.toThrow(/failed.*\n.*transaction.*\n {2}sent cc01/);
});

test("verifyResponder refuses a check that does not exist", async () => {
  await expect(verifyResponder("sensor", {}, { only: ["devise"] })).rejects.toThrow('Did you mean "device"?');
});
