import { expect, test } from "bun:test";
import { testSpiDriver } from "../../testing/index.ts";

const bytes = (...values) => Uint8Array.from(values);
const selectsOf = (driver) => driver.selects.map(({ device, sent }) => `${device} ${sent.toHex()}`);

test("clients take turns at their own mode and speed, and hear of begin and completion in order", () => {
  const [driver, heard] = [testSpiDriver(), []];
  const [a, b] = [driver.device({ name: "a" }), driver.device({ mode: 3, speedHz: 8000, script: () => [9] })];
  const listener = (name) => ({ begin: () => heard.push(`begin ${name}`), complete: () => heard.push(`end ${name}`) });
  for (const byte of [1, 2]) a.queue({ output: bytes(byte) }, listener(byte));
  b.queue({ inputLength: 2 }, listener("b"));
  expect([driver.state, driver.selects, heard]).toEqual(["idle", [], []]);
  expect([driver.step(), driver.step(), heard]).toEqual(["sending", "idle", ["begin 1", "end 1"]]);
  driver.finish();
  expect(selectsOf(driver)).toEqual(["a 01", "device 2 0000", "a 02"]);
  expect(driver.selects[1]).toMatchObject({ mode: 3, speedHz: 8000, selectedAt: 0.008, releasedAt: 2.008 });
  expect([heard.slice(2), b.results]).toEqual([["begin b", "end b", "begin 2", "end 2"], [bytes(9, 0)]]);
  expect([driver.step(), driver.visited.filter((state) => state === "reading")]).toEqual(["idle", ["reading"]]);
});

test("the queue is bounded", () => {
  const device = testSpiDriver().device();
  expect(Array.from({ length: 17 }, () => device.queue({})).indexOf(false)).toBe(16);
});

test("a chip is polled under one select until it is ready, or until the time is up", () => {
  const driver = testSpiDriver();
  const chip = driver.device({
    script: ([command]) => (command === 5 ? [driver.now > 2 && driver.now < 9 ? 1 : 0] : [7]),
  });
  const transfer = { output: bytes(1), inputLength: 1, poll: { output: bytes(5), mask: 1, ready: 1, timeoutMs: 4 } };
  chip.queue(transfer);
  driver.advance(1.5);
  expect([driver.state, driver.selected, driver.now]).toEqual([{ waiting: "pausing" }, "device 1", 1.5]);
  driver.advance(10);
  expect([selectsOf(driver), driver.selects[0].received]).toEqual([["device 1 0105050500"], bytes(0, 0, 0, 1, 7)]);
  chip.queue(transfer);
  driver.finish();
  expect(driver.visited.slice(-3)).toEqual([{ waiting: "givingUp" }, "failing", "idle"]);
  expect([chip.results[1].message, driver.selected]).toEqual(["the device was not ready within 4 ms", undefined]);
});

test("a script that throws fails its transfer, and the device works again once it is reopened", () => {
  const driver = testSpiDriver();
  const script = ([command]) => {
    if (command === 0) throw new Error("bus error");
  };
  const chip = driver.device({ script });
  for (const command of [0, 1]) chip.queue({ output: bytes(command) });
  driver.advance(300);
  chip.queue({ output: bytes(2) });
  driver.finish();
  expect(chip.results.map((result) => result.message)).toEqual(["bus error", "bus error", undefined]);
  expect(selectsOf(driver)).toEqual(["device 1 ", "device 1 02"]);
});

test("mistakes reach the test: a misspelt state, a bad speed, a listener that throws", () => {
  const driver = testSpiDriver();
  expect(() => driver.matches("waiting.poling")).toThrow('Did you mean "waiting.polling"?');
  expect(() => driver.device({ speedHz: 0 })).toThrow("0 is not between");
  driver.device().queue({}, { complete: () => expect.unreachable("from the listener") });
  expect(() => driver.finish()).toThrow("from the listener");
});
