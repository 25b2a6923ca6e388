// Sub-devices: which there are, and that each is reached by its own number and by no other.
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import { ALL_SUB_DEVICES, CommandClass, MAX_SUB_DEVICES, NO_START_ADDRESS } from "../../../protocol/rdm/message.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import { ifUsable } from "../device.ts";
import type { Setting } from "../setting.ts";
import { type Check, MAX_SET_TOGETHER, type Tester } from "../tester.ts";
import { anotherValue } from "./sets.ts";

const WRITE = { write: true };
const FOUND = ["device.info", "sub-devices.count"];

/** Numbers that no sub-device has: the next, the edges, and those that pass for 0 or 1 in one byte. */
async function absentNumbers(t: Tester): Promise<number[]> {
  await t.root.read(rdm.DEVICE_INFO);
  const present = (await t.subDevices()).map(({ subDevice }) => subDevice);
  const numbers = [(present.at(-1) ?? 0) + 1, 0x100, 0x101, MAX_SUB_DEVICES, MAX_SUB_DEVICES + 1, 0x8000, 0xfffe];
  return t.isSearchWhole ? [...new Set(numbers)].filter((number) => !present.includes(number)) : [];
}

/** The sub-devices' footprints added up, and their first address if each follows the one before. */
async function blockOf(t: Tester, reading: "read" | "reread") {
  const infos = [];
  for (const device of await t.subDevices()) infos.push(await device[reading](rdm.DEVICE_INFO));
  const used = infos.filter(({ footprint }) => footprint > 0);
  const isBlock = used
    .slice(1)
    .every(({ address }, index) => address === (used[index]?.address ?? 0) + (used[index]?.footprint ?? 0));
  const footprint = used.reduce((sum, each) => sum + each.footprint, 0);
  return { footprint, address: (isBlock && used[0]?.address) || NO_START_ADDRESS };
}

async function areTooMany(t: Tester): Promise<boolean> {
  const tooMany = (await t.subDevices()).length > MAX_SET_TOGETHER;
  if (tooMany) t.findings.skip(t.current, `It is not tried on more than ${MAX_SET_TOGETHER} sub-devices.`);
  return tooMany;
}

/** Runs the work, and then puts back each of the settings. */
function keepingAll(settings: Setting[], work: () => Promise<void>): Promise<void> {
  const [first, ...rest] = settings;
  return first ? first.keeping(() => keepingAll(rest, work)) : work();
}

export const SUB_DEVICES: Check[] = [
  {
    id: "sub-devices.count",
    title: "As many sub-devices answer as DEVICE_INFO counts, and they agree on the count.",
    after: ["device.info"],
    async run(t) {
      const { subDeviceCount: count, answer } = await t.root.read(rdm.DEVICE_INFO);
      const found = await t.subDevices();
      if (count === 0 || !t.isSearchWhole) return;
      if (!t.expect(found.length === count, answer, `it counts ${count} sub-devices, and ${found.length} answer`))
        return;
      await t.each(found, async (device) => {
        const told = await device.read(rdm.DEVICE_INFO);
        // One more than it counts has the next check's finding.
        const level = told.subDeviceCount === 0 || told.subDeviceCount > count ? "advise" : "expect";
        t[level](
          told.subDeviceCount === count,
          told.answer,
          `it counts ${told.subDeviceCount} sub-devices, and the root ${count}`,
        );
      });
    },
  },
  {
    id: "sub-devices.absent",
    title: "A GET for a sub-device that is not there gets NACK SUB_DEVICE_OUT_OF_RANGE.",
    after: FOUND,
    async run(t) {
      const numbers = await absentNumbers(t);
      const asks = (pid: number) => async (subDevice: number) =>
        t.expectNack(await t.ask({ pid, subDevice }, { anyData: true }), "SUB_DEVICE_OUT_OF_RANGE");
      await t.each(numbers, asks(rdm.DEVICE_INFO.pid));
      await t.each(await t.root.parameters(), async ({ pid, get }) => {
        if (get?.request.size.max === 0 && pid !== rdm.DEVICE_INFO.pid) await t.each(numbers.slice(0, 1), asks(pid));
      });
    },
  },
  {
    id: "sub-devices.same-pids",
    title: "All sub-devices list the same PIDs.",
    after: ["supported.list", "supported.listed", "supported.unlisted"],
    async run(t) {
      const [, first, ...others] = await t.sample();
      for (const other of first ? others : []) {
        const [a, b] = [await first?.read(rdm.SUPPORTED_PARAMETERS), await other.read(rdm.SUPPORTED_PARAMETERS)];
        if (a)
          t.expect(
            a.pids.toSorted().join() === b.pids.toSorted().join(),
            [a.answer, b.answer],
            "they should list the same PIDs",
          );
      }
    },
  },
  {
    id: "sub-devices.block",
    title: "DMX_BLOCK_ADDRESS agrees with the sub-devices' footprints and addresses.",
    after: [...FOUND, "sub-devices.absent"],
    async run(t) {
      const told = await t.root.readIfListed(rdm.DMX_BLOCK_ADDRESS);
      if (!told || !t.isSearchWhole) return;
      const { footprint, address } = await blockOf(t, "read");
      t.expect(
        told.footprint === footprint && told.address === address,
        told.answer,
        `its sub-devices make a footprint of ${footprint} at address ${address}`,
      );
    },
  },
];

export const SUB_DEVICE_SETS: Check[] = [
  {
    id: "sub-devices.absent-set",
    title: "A SET for a sub-device that is not there is refused, and changes nothing.",
    needs: WRITE,
    after: [...FOUND, "sub-devices.absent"],
    async run(t) {
      const setting = await t.writable(t.root, rdm.IDENTIFY_DEVICE);
      await setting?.keeping(async (value) => {
        for (const subDevice of await absentNumbers(t)) {
          const question = {
            commandClass: CommandClass.SET,
            pid: setting.pid,
            subDevice,
            data: anotherValue(setting, value),
          };
          setting.doubt();
          const set = await t.ask(question);
          const after = await setting.read();
          const isSound =
            t.expectNack(set, "SUB_DEVICE_OUT_OF_RANGE") &&
            t.expect(setting.holds(after, value), [set, after], "the root should not act on it");
          if (!isSound) return;
        }
      });
    },
  },
  {
    id: "sub-devices.separate",
    title: "A SET for one sub-device changes neither the root nor another.",
    needs: WRITE,
    after: [...FOUND, "sub-devices.absent"],
    async run(t) {
      const sample = await t.sample();
      const [last, others] = [sample.at(-1), sample.slice(0, -1)];
      if (!last || last === t.root) return;
      await t.each([rdm.DEVICE_LABEL, rdm.DMX_START_ADDRESS, rdm.IDENTIFY_DEVICE], async (parameter) => {
        const setting = await t.writable(last, parameter);
        const bystanders: [Setting, Uint8Array][] = [];
        for (const device of others)
          for (const other of await t.settings(device, [parameter]))
            bystanders.push([other, other.valueIn(await other.read())]);
        await setting?.keeping(async (value) => {
          const { set } = await setting.put(anotherValue(setting, value));
          for (const [other, before] of bystanders) {
            const after = await other.read();
            t.expect(other.holds(after, before), [set, after], "that device should not have changed");
          }
        });
      });
    },
  },
  {
    id: "sub-devices.all-call",
    title: "A SET for all sub-devices reaches each of them.",
    needs: WRITE,
    after: FOUND,
    async run(t) {
      const [last] = (await t.subDevices()).slice(-1);
      const sampled = last && (await t.writable(last, rdm.IDENTIFY_DEVICE));
      if (!sampled || t.findings.hasFailed("set.read-back") || (await areTooMany(t))) return;
      const settings: Setting[] = [];
      for (const device of [...(await t.subDevices()), t.root])
        settings.push(...(await t.settings(device, [rdm.IDENTIFY_DEVICE])));
      await keepingAll(settings, async () => {
        const data = anotherValue(sampled, sampled.original);
        for (const setting of settings) setting.doubt();
        const set = await t.ask({ commandClass: CommandClass.SET, pid: sampled.pid, subDevice: ALL_SUB_DEVICES, data });
        if (!t.expectAck(set)) return;
        for (const setting of settings) {
          const after = await setting.read();
          if (setting.device !== t.root)
            t.expect(setting.holds(after, data), [set, after], "every sub-device should have taken it");
          else if (!setting.isSame(setting.original, data))
            t.expect(
              !setting.holds(after, data),
              [set, after],
              "the root is not a sub-device, and should not have taken it",
            );
        }
      });
    },
  },
  {
    id: "sub-devices.block-set",
    title: "SET DMX_BLOCK_ADDRESS lays the sub-devices out from that address.",
    needs: WRITE,
    after: [...FOUND, "sub-devices.absent", "sub-devices.block", "set.read-back", "change.address"],
    async run(t) {
      const told = await t.root.readIfListed(rdm.DMX_BLOCK_ADDRESS);
      if (!told || told.footprint === 0 || told.footprint > UNIVERSE_SIZE || !t.isSearchWhole) return;
      if (await areTooMany(t)) return;
      const address = told.address === 1 && told.footprint < UNIVERSE_SIZE ? 2 : 1;
      const settings: Setting[] = [];
      for (const device of await t.subDevices()) settings.push(...(await t.settings(device, [rdm.DMX_START_ADDRESS])));
      await keepingAll(settings, async () => {
        for (const setting of settings) setting.doubt();
        const set = await t.root.set(rdm.DMX_BLOCK_ADDRESS.pid, Uint8Array.of(0, address));
        if (set.isNack("WRITE_PROTECT") || !t.expectAck(set)) return;
        const block = await ifUsable(blockOf(t, "reread"));
        if (block)
          t.expect(
            block.address === address,
            set,
            `the sub-devices should then follow each other from address ${address}`,
          );
      });
    },
  },
];
