// The checks of GETs that come from each PID's definition, ours or the fixture's own.
import { sameBytes } from "../../../base/bytes.ts";
import { ALL_SUB_DEVICES } from "../../../protocol/rdm/message.ts";
import type { NackReason } from "../../../protocol/rdm/nack.ts";
import { isManufacturerPid, type Operation, type Parameter } from "../../../protocol/rdm/parameter.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import { wrongLengths, wrongValues } from "../data-rules.ts";
import type { Device } from "../device.ts";
import { isNetworkPid } from "../guard.ts";
import type { Check, Tester } from "../tester.ts";

export const pidsOf = (...parameters: Parameter[]) => new Set(parameters.map(({ pid }) => pid));

export const OUT_OF_RANGE: [NackReason, ...NackReason[]] = [
  "DATA_OUT_OF_RANGE",
  "SENSOR_OUT_OF_RANGE",
  "ENDPOINT_NUMBER_INVALID",
  "INVALID_ENDPOINT_MODE",
  "INVALID_STATIC_CONFIG_TYPE",
];
/** What changes by itself. */
export const LIVE = pidsOf(
  rdm.DEVICE_HOURS,
  rdm.LAMP_HOURS,
  rdm.LAMP_STRIKES,
  rdm.LAMP_STATE,
  rdm.REAL_TIME_CLOCK,
  rdm.BURN_IN,
  rdm.COMMS_STATUS,
  rdm.PERFORM_SELFTEST,
  rdm.PROXIED_DEVICES,
  rdm.PROXIED_DEVICE_COUNT,
  rdm.PRESET_PLAYBACK,
);
export const isLive = (pid: number) => LIVE.has(pid) || isNetworkPid(pid) || isManufacturerPid(pid);

/** Runs a case for each PID that has a GET, with data that is good for it and the reason why even that is refused. */
async function eachGet(
  t: Tester,
  device: Device,
  work: (pid: number, get: Operation, good: Uint8Array, usual?: NackReason) => Promise<unknown>,
) {
  await t.each(await device.parameters(), async (parameter) => {
    const { pid, get } = parameter;
    if (!get) return;
    const good = await device.argument(parameter);
    const usual = await device.first(pid, good);
    if (usual.isAck || !isManufacturerPid(pid)) await work(pid, get, good, usual.reason);
  });
}

export const GETS: Check[] = [
  {
    id: "get.length",
    title: "A GET with too much or too little data gets NACK FORMAT_ERROR.",
    onKinds: (t, device) =>
      eachGet(t, device, (pid, { request }, good, usual) =>
        t.each(wrongLengths(request, good), async ([data, oddity]) =>
          t.expectNack((await device.get(pid, data)).noting(oddity), "FORMAT_ERROR", usual),
        ),
      ),
  },
  {
    id: "get.range",
    title: "A GET for a number that its PID does not allow gets NACK DATA_OUT_OF_RANGE.",
    onKinds: (t, device) =>
      eachGet(t, device, async (pid, { request }, good, usual) => {
        const isSensor = pid === rdm.SENSOR_VALUE.pid || pid === rdm.SENSOR_DEFINITION.pid;
        if (isSensor && ["sensors.definitions", "sensors.values"].some((id) => t.findings.hasFailed(id))) return;
        for (const [data, oddity] of wrongValues(request, good))
          t.expectNack((await device.get(pid, data)).noting(oddity), ...OUT_OF_RANGE, usual);
      }),
  },
  {
    id: "get.class",
    title: "A GET of a PID that is only set gets NACK UNSUPPORTED_COMMAND_CLASS.",
    onKinds: async (t, device) =>
      t.each(await device.parameters(), async ({ pid, get }) => {
        if (!get && !isManufacturerPid(pid)) t.expectNack(await device.get(pid), "UNSUPPORTED_COMMAND_CLASS");
      }),
  },
  {
    id: "get.all-sub-devices",
    title: "A GET to all sub-devices gets NACK SUB_DEVICE_OUT_OF_RANGE.",
    after: ["sub-devices.absent"],
    onKinds: (t, device) =>
      eachGet(t, device, async (pid, _, data) => {
        if (device !== t.root && (await t.root.has({ pid }))) return;
        // A proxy may answer this one for the device.
        if (pid === rdm.QUEUED_MESSAGE.pid && t.hasDeferred) return;
        const answer = await t.ask({ pid, data, subDevice: ALL_SUB_DEVICES }, { anyData: true });
        // Some fixtures look for the PID among the root's first.
        t.expectNack(answer, "SUB_DEVICE_OUT_OF_RANGE", device === t.root ? undefined : "UNKNOWN_PID");
      }),
  },
];

export const GETS_CHANGE_NOTHING: Check = {
  id: "get.changes-nothing",
  title: "After all the GETs, every fixed answer and setting is as it was.",
  watches: true,
  onDevices: (t, device) =>
    eachGet(t, device, async (pid, { request }, good) => {
      if (isLive(pid) || request.size.max > 0) return;
      const first = await device.first(pid, good);
      // The second reading shows a value that each GET turns over.
      for (const _ of [1, 2]) {
        const again = await device.get(pid, good);
        const isSame = again.isAck === first.isAck && sameBytes(first.data, again.data);
        if (t.expect(isSame, [first, again], "nothing was set between them, so they should be the same")) continue;
        return device.spoiled.add(pid);
      }
      return undefined;
    }),
};
