import { expect, test } from "bun:test";
import { PacketFilter } from "../../../actors/transports/packet-filter.ts";
import { contextAround, FakeLine } from "../../support/fake-line.ts";

test("every exception is counted, and each distinct one is logged with its stack", () => {
  const lines = [];
  const note = (message, fields) => lines.push([message, fields?.stack]);
  const filter = new PacketFilter("sacn", {}, contextAround(new FakeLine(), { log: { warn: note, error: note } }));
  for (const problem of ["first", "first", "second"]) {
    filter.guard(() => {
      throw new Error(problem);
    })(new Uint8Array(), 5568, "127.0.0.1");
  }
  const stack = expect.stringContaining("packet-filter.test.ts");
  expect(lines).toEqual([
    ["sacn: dropped a packet: first", stack],
    ["sacn: dropped a packet: second", stack],
  ]);
  expect(filter.dropped.error.value).toBe(3);
});
