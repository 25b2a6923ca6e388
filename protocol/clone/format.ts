// Writes a clone's file: JSON with one answer on each line, as named values wherever those give the same bytes back.
import { sameBytes } from "../../base/bytes.ts";
import { printable } from "../../base/text.ts";
import { parameterByPid, pidName } from "../rdm/catalogue.ts";
import type { Layout } from "../rdm/layout.ts";
import { isManufacturerPid } from "../rdm/parameter.ts";
import { PARAMETER_DESCRIPTION } from "../rdm/parameters/index.ts";
import { formatUid } from "../rdm/uid.ts";
import { AnswerIndex, type RecordedAnswer, type Recording } from "./recording.ts";

export const CLONE_FORMAT = 1;

/** Undefined where the values would lose something, or JSON cannot hold them. */
function exactValues(layout: Layout | undefined, hex: string): object | undefined {
  const data = Uint8Array.fromHex(hex);
  const values = layout?.read(data);
  if (!layout || !values || Object.values<unknown>(values).some((value) => value instanceof Uint8Array))
    return undefined;
  try {
    return sameBytes(layout.encode(values), data) ? values : undefined;
  } catch {
    // Text of a fixed size, padded with NULs, cannot be written back.
    return undefined;
  }
}

function entryOf(answer: RecordedAnswer, root: AnswerIndex): object {
  const { pid, request } = answer;
  const operation = parameterByPid(pid)?.get;
  const described = isManufacturerPid(pid) ? root.values(PARAMETER_DESCRIPTION, { pid }) : undefined;
  const question = {
    pid: pidName(pid),
    about: described?.description,
    request: request === "" ? undefined : (exactValues(operation?.request, request) ?? request),
  };
  if ("nack" in answer) return { ...question, nack: answer.nack };
  const values = exactValues(operation?.response, answer.data);
  if (values) return { ...question, values };
  const text = String.fromCharCode(...Uint8Array.fromHex(answer.data));
  const isText = described?.dataType === "ascii" && /^[ -~]*$/.test(text);
  return isText ? { ...question, text } : { ...question, data: answer.data };
}

/** The text of a clone's file. */
export function formatClone({ uid, devices }: Recording): string {
  const root = new AnswerIndex(devices[0]?.answers);
  const blocks = devices.map(({ subDevice, answers }) => {
    const lines = answers.map((answer) => `        ${printable(JSON.stringify(entryOf(answer, root)))}`);
    return `    {\n      "subDevice": ${subDevice},\n      "answers": [\n${lines.join(",\n")}\n      ]\n    }`;
  });
  return `{\n  "footlightClone": ${CLONE_FORMAT},\n  "uid": "${formatUid(uid)}",\n  "devices": [\n${blocks.join(",\n")}\n  ]\n}\n`;
}
