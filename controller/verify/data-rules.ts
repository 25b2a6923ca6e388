// A PID's definition as rules for the data of its answers, and as a source of requests that break them.
import { readU8, sameBytes } from "../../base/bytes.ts";
import { parameterByPid } from "../../protocol/rdm/catalogue.ts";
import { type FieldSpec, type Fields, nameOfCode, sizeOf } from "../../protocol/rdm/fields.ts";
import type { Layout } from "../../protocol/rdm/layout.ts";
import { CommandClass, MAX_DATA_SIZE } from "../../protocol/rdm/message.ts";
import { Nack } from "../../protocol/rdm/nack.ts";
import { hasOtherIndex } from "../../protocol/rdm/replies.ts";
import type { Answer } from "./answer.ts";
import type { Findings } from "./findings.ts";

type NumberSpec = Extract<FieldSpec, { kind: "integer" | "choice" }> | { kind: "bool" };
/** A field that is not a group or a list, with its place in the data. */
interface Leaf {
  name: string;
  spec: FieldSpec;
  at: number;
  size: number;
}

type BadData = [data: Uint8Array, oddity: string];

/** Choices for which the standards have more codes than our tables: all up to this one, and makers' from 0x80. */
const OPEN_CHOICES: Record<string, number> = {
  "SENSOR_DEFINITION.type": 0x28,
  "SENSOR_DEFINITION.unit": 0x24,
  "PARAMETER_DESCRIPTION.unit": 0x24,
  "PARAMETER_DESCRIPTION.dataType": 0x12,
  "LAMP_STATE.state": 0,
  "LAMP_ON_MODE.mode": 0,
  "DISCOVERY_STATE.state": 0,
};
const FIRST_MAKERS_CODE = 0x80;

export function* leavesOf(fields: Fields, end: number, from = 0): Generator<Leaf> {
  let at = from;
  for (const [name, spec] of Object.entries(fields)) {
    const { min, max } = sizeOf(spec);
    const size = min === max ? min : end - at;
    if (spec.kind === "group") yield* leavesOf(spec.fields, at + size, at);
    else if (spec.kind !== "list") yield { name, spec, at, size };
    else {
      const step = sizeOf(spec.item).min;
      for (let item = at; item + step <= end; item += step) yield* leavesOf({ [name]: spec.item }, item + step, item);
    }
    at += size;
  }
}

export const isNumber = (spec: FieldSpec): spec is FieldSpec & NumberSpec =>
  spec.kind === "integer" || spec.kind === "choice" || spec.kind === "bool";

export function numberAt(data: Uint8Array, { spec, at, size }: Leaf): number {
  const value = data.subarray(at, at + size).reduce((sum, byte) => sum * 256 + byte, 0);
  return spec.kind === "integer" && spec.signed && readU8(data, at) > 0x7f ? value - 256 ** size : value;
}

/** A copy of the data with another number in one field. */
export function withNumber(data: Uint8Array, { at, size }: Pick<Leaf, "at" | "size">, value: number): Uint8Array {
  return data.map((byte, index) => (index >= at && index < at + size ? value >> (8 * (at + size - 1 - index)) : byte));
}

export function isAllowed(spec: NumberSpec, value: number): boolean {
  if (spec.kind === "bool") return value === 0 || value === 1;
  const isInRange = spec.kind === "integer" && value >= spec.min && value <= spec.max;
  return isInRange || nameOfCode(spec.names, value) !== undefined;
}

/** The shortest data that the layout allows, with the least value in each field. */
export function leastOf({ fields, size }: Layout): Uint8Array {
  let data: Uint8Array = new Uint8Array(Math.min(size.min, MAX_DATA_SIZE));
  for (const leaf of leavesOf(fields, data.length)) {
    const { spec, at } = leaf;
    if (spec.kind === "text") data.fill(0x61, at, at + (spec.padded ? 1 : leaf.size));
    if (spec.kind === "integer") data = withNumber(data, leaf, Math.max(spec.min, Math.min(0, spec.max)));
    if (spec.kind === "choice") data = withNumber(data, leaf, Math.min(...Object.values(spec.names)));
  }
  return data;
}

/** Good data made a byte too long, a byte too short, and empty, as far as the layout forbids those. */
export function wrongLengths({ size }: Layout, good: Uint8Array): BadData[] {
  const lengths = new Set([size.max + 1, size.min - 1, size.min > 0 ? 0 : -1]);
  return [...lengths]
    .filter((length) => length >= 0 && length <= MAX_DATA_SIZE)
    .map((length) => [
      Uint8Array.from({ length }, (_, at) => good[at] ?? (size.max > size.min ? 0x78 : 0)),
      length > size.max ? "too long" : "too short",
    ]);
}

/** Good data with one field at a time just outside its range, and as far outside as it goes. */
export function wrongValues({ fields }: Layout, good: Uint8Array): BadData[] {
  return [...leavesOf(fields, good.length)].flatMap((leaf) => {
    const { spec, size } = leaf;
    if (!isNumber(spec)) return [];
    const least = spec.kind === "integer" && spec.signed ? -(256 ** size) / 2 : 0;
    const most = least + 256 ** size - 1;
    const codes = spec.kind === "choice" ? Object.values(spec.names) : [];
    const near =
      spec.kind === "integer"
        ? [spec.min - 1, spec.max + 1]
        : spec.kind === "bool"
          ? [2]
          : [0, ...codes.map((code) => code + 1)];
    return [...new Set([...near, most])]
      .filter((value) => value >= least && value <= most && !isAllowed(spec, value))
      .map((value): BadData => [withNumber(good, leaf, value), `${leaf.name} ${value}`]);
  });
}

export function sizeText({ size: { min, max } }: Layout): string {
  if (min === max) return max === 0 ? "no data" : `${max} bytes`;
  return max > 0xffff ? "a whole number of items" : `${min} to ${max} bytes`;
}

/** The text before its first NUL. */
export const beforeNul = (data: Uint8Array): Uint8Array =>
  data.includes(0) ? data.subarray(0, data.indexOf(0)) : data;

function isCleanText(bytes: Uint8Array): boolean {
  const text = beforeNul(bytes);
  const isPadded = bytes.subarray(text.length).every((byte) => byte === 0);
  return isPadded && !/[^\P{Cc}\t\n\r]|\ufffd/u.test(new TextDecoder().decode(text));
}

/** Holds the ACK of a well-formed request for a standard PID to its definition. False if it cannot be relied on. */
export function judgeData(answer: Answer, findings: Findings): boolean {
  const { request, response, data } = answer;
  const parameter = response && answer.isAck ? parameterByPid(response.pid) : undefined;
  const isGet = response?.commandClass === CommandClass.GET_RESPONSE;
  const operation = isGet ? parameter?.get : parameter?.set;
  if (!response || !parameter || !operation) return true;
  if (response.pid === request.pid && operation.request.decode(request.data) instanceof Nack) return true;
  const layout = operation.response;
  const fits = layout.read(data) !== undefined;
  if (!isGet) {
    findings.judge("answer.set-length", fits, answer, () => `its ACK should carry ${sizeText(layout)}`);
    return true;
  }
  const should = () => `${parameter.name} should answer with ${sizeText(layout)}`;
  if (!findings.judge("answer.length", fits, answer, should)) return false;
  let isSound = true;
  if (request.data.length > 0 && response.pid === request.pid && !sameBytes(request.data, data))
    isSound = findings.judge(
      "answer.index",
      !hasOtherIndex(response, request),
      answer,
      "it should repeat the number that was asked for",
    );
  for (const leaf of isSound ? leavesOf(layout.fields, data.length) : []) {
    const { name, spec, at, size } = leaf;
    if (spec.kind === "text") {
      const isClean = isCleanText(data.subarray(at, at + size));
      findings.judge(
        "answer.text",
        isClean,
        answer,
        `its ${name} should be printable text, with only NULs after it`,
        "warning",
      );
    }
    if (!isNumber(spec)) continue;
    const value = numberAt(data, leaf);
    const known = OPEN_CHOICES[`${parameter.name}.${name}`];
    const isDefined = isAllowed(spec, value) || (known !== undefined && (value <= known || value >= FIRST_MAKERS_CODE));
    isSound &&= findings.judge(
      "answer.values",
      isDefined,
      answer,
      `its ${name} is ${value}, which the standard does not allow`,
    );
  }
  return isSound;
}
