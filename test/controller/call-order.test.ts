import { expect, test } from "bun:test";
import { nextTurn } from "../../base/slices.ts";
import { CallOrder } from "../../controller/call-order.ts";

test("calls overlap only across lanes, and never with one that runs alone, even if that fails", async () => {
  const order = new CallOrder(2);
  const steps = [];
  const call = (name) => async () => {
    steps.push(`+${name}`);
    await nextTurn();
    steps.push(`-${name}`);
    if (name === "set") throw new Error("refused");
  };
  const gets = (...keys) => keys.map((key) => order.besideOthers(key, call(key)));
  await Promise.allSettled([...gets(0, 1, 2), order.alone(call("set")), ...gets(3)]);
  expect(steps.slice(0, 2)).toEqual(["+0", "+1"]);
  expect(steps.indexOf("+2")).toBeGreaterThan(steps.indexOf("-0"));
  expect(steps.slice(6)).toEqual(["+set", "-set", "+3", "-3"]);
});
