// The maker's own PIDs, held against the fixture's descriptions of them.
import { sizeOf } from "../../../protocol/rdm/fields.ts";
import { MAX_DATA_SIZE } from "../../../protocol/rdm/message.ts";
import { isManufacturerPid } from "../../../protocol/rdm/parameter.ts";
import { type Description, fieldOfDescription } from "../../../protocol/rdm/parameter-description.ts";
import { parameterOfMetadata } from "../../../protocol/rdm/parameter-metadata.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import { numberAt, sizeText, withNumber } from "../data-rules.ts";
import type { Check, Tester } from "../tester.ts";
import { judgeReadBack } from "./sets.ts";

const WIDTHS: Partial<Record<string, number>> = { byte: 1, word: 2, dword: 4 };
const widthOf = ({ dataType }: Description) => WIDTHS[String(dataType).split("-")[1] ?? ""];

/** A single number's limits and default, with their signs. Undefined for other data, or if no limits are given. */
export function limitsOf(told: Description) {
  const spec = fieldOfDescription(told);
  if (spec?.kind !== "integer" || (told.min === 0 && told.max === 0)) return undefined;
  const shift = 32 - 8 * spec.size;
  const signed = (value: number) => (spec.signed ? (value << shift) >> shift : value);
  const leaf = { name: "value", spec, at: 0, size: spec.size };
  return { min: signed(told.min), max: signed(told.max), usual: signed(told.default), leaf };
}

async function allMakersPids(t: Tester): Promise<number[]> {
  const pids = [];
  for (const device of await t.sample()) pids.push(...(await device.makersPids()));
  return [...new Set(pids)];
}

async function spoil(t: Tester, pid: number): Promise<void> {
  for (const device of await t.sample()) device.spoiled.add(pid);
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === "object";
  } catch {
    return false;
  }
}

export const MAKERS: Check[] = [
  {
    id: "makers.described",
    title: "PARAMETER_DESCRIPTION describes each of the maker's listed PIDs, and no standard one.",
    async run(t) {
      const pids = await allMakersPids(t);
      const ask = (pid: number) => t.root.first(rdm.PARAMETER_DESCRIPTION.pid, Uint8Array.of(pid >> 8, pid));
      await t.each(pids, async (pid) => t.expectAck(await ask(pid), "it lists this PID"));
      if (t.findings.hasFailed(t.current)) return t.root.spoiled.add(rdm.PARAMETER_DESCRIPTION.pid);
      const unknown = pids.length === 0 && !t.findings.hasFailed("supported.unknown-pid") ? "UNKNOWN_PID" : undefined;
      if (pids.length === 0 && !unknown) return undefined;
      // A fixture may have PIDs that it does not list, but not one that it calls unknown.
      const absent = (await t.root.get(0xffde)).reason === "UNKNOWN_PID" ? [0xffde] : [];
      return t.each([rdm.DEVICE_INFO.pid, 0x7fff, ...absent], async (pid) =>
        t.expectNack(await ask(pid), "DATA_OUT_OF_RANGE", unknown),
      );
    },
  },
  {
    id: "makers.description",
    title: "A description's size, type, limits and default agree.",
    run: async (t) =>
      t.each(await allMakersPids(t), async (pid) => {
        const told = await t.root.read(rdm.PARAMETER_DESCRIPTION, { pid });
        const { answer, size } = told;
        const { min = 0, max = 0, usual = 0, leaf } = limitsOf(told) ?? {};
        t.advise(told.type === 0, answer, "its unused type field should be 0");
        const isSound =
          t.expect(
            size <= MAX_DATA_SIZE && size % (widthOf(told) ?? 1) === 0,
            answer,
            `${size} bytes cannot be the size of ${told.dataType} data`,
          ) &&
          t.expect(min <= max, answer, `its limits, ${min} to ${max}, should not run backwards`) &&
          t.expect(max < 256 ** (leaf?.size ?? 4), answer, `its maximum, ${max}, should fit its type`);
        if (!isSound) await spoil(t, pid);
        else if (told.commandClass !== "get")
          t.expect(usual >= min && usual <= max, answer, `its default, ${usual}, should be from ${min} to ${max}`);
      }),
  },
  {
    id: "makers.get",
    title: "A maker's PID answers a GET with the class, size and range that its description gives.",
    onDevices: async (t, device) =>
      t.each(await device.makersPids(), async (pid) => {
        const told = await t.root.read(rdm.PARAMETER_DESCRIPTION, { pid });
        const answer = await device.first(pid);
        const expect = (isRight: boolean, should: string) =>
          t.expect(isRight, [told.answer, answer], should) || device.spoiled.add(pid);
        if (told.commandClass === "set")
          return expect(
            answer.isNack("UNSUPPORTED_COMMAND_CLASS"),
            "it is only for SET, so a GET should get NACK UNSUPPORTED_COMMAND_CLASS",
          );
        // The GET may need data, of which a description cannot tell.
        if (!answer.isAck)
          return expect(answer.reason !== "UNSUPPORTED_COMMAND_CLASS", "it is described as one that can be read");
        const { length } = answer.data;
        const fits =
          widthOf(told) === told.size ? length === told.size : length <= told.size || told.size === MAX_DATA_SIZE;
        const limits = limitsOf(told);
        if (!fits || !limits) return expect(fits, `it is described with a size of ${told.size}, and has ${length}`);
        const value = numberAt(answer.data, limits.leaf);
        return expect(
          value >= limits.min && value <= limits.max,
          `its value, ${value}, should be from ${limits.min} to ${limits.max}`,
        );
      }),
  },
  {
    id: "makers.metadata",
    title: "METADATA_JSON is JSON, and agrees with the PID's description, version and answer.",
    async onKinds(t, device) {
      if (!(await t.root.has(rdm.METADATA_JSON))) return;
      await t.each(await device.makersPids(), async (pid) => {
        const { json, answer } = await t.root.read(rdm.METADATA_JSON, { pid });
        if (!t.expect(isJson(json), answer, "it should be a JSON object")) return;
        const stated = JSON.parse(json) ?? {};
        t.expect(stated.pid === pid, answer, `its "pid" should be ${pid}`);
        if (await t.root.has(rdm.METADATA_PARAMETER_VERSION)) {
          const { version, ...told } = await t.root.read(rdm.METADATA_PARAMETER_VERSION, { pid });
          t.expect(stated.version === version, [answer, told.answer], "they should give the same version");
        }
        const [parameter, told] = [parameterOfMetadata(pid, json), await device.describe(pid)];
        if (!parameter || !told) return;
        const { get, set } = parameter;
        const classes = [get && "get", set && "set"].filter(Boolean).join("-");
        let isSound = t.expect(
          classes === told.commandClass,
          [told.answer, answer],
          "they should allow the same command classes",
        );
        const value = await device.first(pid);
        if (value.isAck && get?.request.size.max === 0)
          isSound &&= t.expect(
            get.response.read(value.data) !== undefined,
            [answer, value],
            `its JSON defines ${sizeText(get.response)}`,
          );
        if (!isSound) device.spoiled.add(pid);
      });
    },
  },
];

export const MAKERS_SET: Check = {
  id: "makers.set",
  title: "A maker's PID takes the values that its description allows, and refuses others.",
  needs: { write: true },
  async onKinds(t, device) {
    const settings = (await t.settings(device)).filter(({ pid }) => isManufacturerPid(pid));
    await t.each(settings, async (setting) => {
      const told = await t.root.read(rdm.PARAMETER_DESCRIPTION, { pid: setting.pid });
      const same = await setting.rewrite();
      if (same.isNack("WRITE_PROTECT") || !t.expectAck(same, "it is described as one that can be set")) return;
      const limits = limitsOf(told);
      if (
        !(await judgeReadBack(t, setting)) ||
        !limits ||
        setting.parameter.set.request.size.max !== sizeOf(limits.leaf.spec).max
      )
        return;
      const { min, max, leaf } = limits;
      const fits = (value: number) => numberAt(withNumber(setting.original, leaf, value), leaf) === value;
      await setting.keeping(async (present) => {
        for (const value of [min - 1, max + 1, min, max].filter(fits)) {
          const { set, after, isTaken } = await setting.put(withNumber(present, leaf, value));
          const should = `its limits are ${min} and ${max}, so ${value} should`;
          if (value < min || value > max)
            t.expect(set.isNack("DATA_OUT_OF_RANGE"), [told.answer, set], `${should} get NACK DATA_OUT_OF_RANGE`);
          else t.expect(isTaken, [set, after], `${should} be taken`);
        }
      });
    });
  },
};
