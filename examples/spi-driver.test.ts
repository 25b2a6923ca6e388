import { expect, test } from "bun:test";
import { testSpiDriver } from "footlight/testing";

test("a conversion goes through idle, sending, waiting and reading, under one select", () => {
  const driver = testSpiDriver();
  const adc = driver.device({ name: "adc", script: () => [0x12, 0x34] });
  adc.queue({ output: Uint8Array.of(0x01), waitUs: 5000, inputLength: 2 });

  expect(driver.state).toBe("idle");
  expect(driver.step()).toBe("sending");
  expect(driver.step()).toEqual({ waiting: "settling" });
  driver.advance(4);
  expect([driver.matches("waiting"), driver.selected]).toEqual([true, "adc"]);
  expect(driver.step()).toBe("reading");
  expect(driver.step()).toBe("idle");

  expect(adc.results).toEqual([Uint8Array.of(0x12, 0x34)]);
  expect(driver.selects.map(({ sent }) => sent)).toEqual([Uint8Array.of(0x01, 0, 0)]);
  expect(driver.selected).toBeUndefined();
});
