import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { readU16 } from "../../base/bytes.ts";
import * as rdm from "../../index.ts";
import { BUILTIN_MODELS } from "../../models/builtin/index.ts";
import { hostFacts } from "../../models/builtin/network/host.ts";
import { STANDARD_PARAMETERS } from "../../protocol/rdm/catalogue.ts";
import { ALL_SUB_DEVICES, CommandClass, makeRequest, ResponseType } from "../../protocol/rdm/message.ts";
import { NACK_REASONS } from "../../protocol/rdm/nack.ts";
import { ALL_DEVICES } from "../../protocol/rdm/uid.ts";
import { testResponder } from "../../testing/index.ts";
import { simulatedRig, UID } from "../support/rig.ts";

const KEYS = {
  pixels: { chip: "apa102", pixels: 4, spi: "simulated" },
  inputs: { chip: "mcp23s08", spi: "simulated" },
};
const { GET, SET, DISCOVERY } = CommandClass;
const anyBytes = fc.oneof(fc.uint8Array({ maxLength: 8 }), fc.uint8Array({ maxLength: 231, size: "max" }));

/** Values that fit a field: mostly allowed ones, near the ends of their range, so that handlers are reached. */
function valuesOf(spec) {
  switch (spec.kind) {
    case "integer": {
      const low = fc.integer({ min: spec.min, max: Math.min(spec.max, spec.min + 4) });
      return fc.oneof(low, low, fc.integer(spec), fc.constantFrom(spec.max, ...Object.values(spec.names ?? {})));
    }
    case "choice":
      return fc.constantFrom(...Object.keys(spec.names));
    case "bool":
      return fc.boolean();
    case "text":
      return fc.oneof(fc.constantFrom("de", "a.b"), fc.string({ unit: "grapheme" }));
    case "ipv4":
      return fc.ipV4();
    case "group":
      return fc.record(Object.fromEntries(Object.entries(spec.fields).map(([key, each]) => [key, valuesOf(each)])));
    default:
      return anyBytes;
  }
}

function requestsFor({ table, subDeviceTable }) {
  const handled = [table, subDeviceTable].flatMap((each) => [...(each?.entries.values() ?? [])]);
  const meaningful = handled.flatMap(({ parameter }) =>
    [
      [GET, parameter.get],
      [SET, parameter.set],
      [SET, parameter.set],
    ]
      .filter(([, operation]) => operation)
      .map(([commandClass, { request }]) =>
        valuesOf({ kind: "group", fields: request.fields }).map((values) => ({
          commandClass,
          pid: parameter.pid,
          data: request.encode(values),
        })),
      ),
  );
  const pid = fc.oneof(fc.constantFrom(...STANDARD_PARAMETERS.map(({ pid }) => pid)), fc.nat(0xffff));
  const arbitrary = fc.record({ commandClass: fc.constantFrom(GET, SET, DISCOVERY), pid, data: anyBytes });
  const subDevices = subDeviceTable
    ? [0, 0, 0, 1, 2, ALL_SUB_DEVICES, 512]
    : [...Array(12).fill(0), 1, ALL_SUB_DEVICES];
  const addressing = fc.record({
    source: fc.constant(1),
    destination: fc.constantFrom(...Array(12).fill(UID), ALL_DEVICES, 0x7ff0_ffff_ffff, UID + 7),
    subDevice: fc.constantFrom(...subDevices),
    transaction: fc.nat(255),
  });
  const subject = fc.oneof({ weight: 4, arbitrary: fc.oneof(...meaningful) }, { weight: 1, arbitrary });
  return fc.tuple(subject, addressing).map(([what, where]) => makeRequest({ ...what, ...where }));
}

describe.each(BUILTIN_MODELS.map(({ name }) => name))("%s", (model) => {
  test("any request gets a well-formed answer or rightful silence, and a refused SET changes nothing", async () => {
    const rig = await simulatedRig({ model, ...KEYS[model] });
    const running = rig.rig.responders.get(UID);
    const everything = () => ({
      writes: rig.disk.transactions,
      messages: running.messageCount,
      devices: running.devices.map(({ settings, regions, footprint, output }) =>
        structuredClone({ settings, regions, footprint, output }),
      ),
    });
    const seen = { acked: 0, refused: 0 };
    // One long history, not shrunk: the states that matter, such as a locked dimmer, take many requests to reach.
    for (const [index, request] of fc.sample(requestsFor(running), { seed: 4, numRuns: 2500 }).entries()) {
      await rig.advance(index % 25 === 0 ? 700 : 0);
      await hostFacts(rig.clock.now());
      const before = everything();
      const response = await rig.ask(request);
      const about = `request ${index}: ${Bun.inspect(request)}`;
      const isMute = [2, 3].includes(request.pid) && request.data.length === 0 && request.subDevice === 0;
      if (request.destination !== UID || (request.commandClass === DISCOVERY && !isMute)) {
        expect(response, about).toBeUndefined();
        continue;
      }
      // `ask` gives a string for a frame that is malformed or does not answer the request.
      expect(response, about).toBeObject();
      if (response.responseType === ResponseType.NACK) {
        expect(response.data, about).toHaveLength(2);
        expect(Object.values(NACK_REASONS), about).toContain(readU16(response.data, 0));
        if (request.commandClass !== SET) continue;
        seen.refused++;
        expect(everything(), about).toEqual(before);
      } else if (response.responseType === ResponseType.ACK && request.commandClass !== DISCOVERY) {
        seen.acked++;
        const table = response.subDevice === 0 ? running.table : (running.subDeviceTable ?? running.table);
        const { parameter } = table.entries.get(response.pid);
        const { response: layout } =
          response.commandClass === CommandClass.GET_RESPONSE ? parameter.get : parameter.set;
        expect(layout.decode(response.data).reason, about).toBeUndefined();
      }
    }
    expect(rig.log.filter((line) => line.startsWith("error"))).toEqual([]);
    expect(Math.min(seen.acked, seen.refused)).toBeGreaterThan(200);
  }, 60_000);

  test("labels in any script round-trip, and are cut only between characters", async () => {
    const rig = await testResponder(model, { ...KEYS[model], label: "舞台の左側にある照明器具" });
    expect(await rig.get(rdm.DEVICE_LABEL)).toEqual({ label: "舞台の左側にある照明" });
    for (const label of ["Côté jardin", "Прожектор слева", "إضاءة", "मंच 👩‍🎤"]) {
      await rig.set(rdm.DEVICE_LABEL, { label });
      await rig.restart();
      expect(await rig.get(rdm.DEVICE_LABEL)).toEqual({ label });
    }
  });
});
