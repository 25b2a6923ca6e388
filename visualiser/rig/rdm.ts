import type { RdmAnswer, RdmOrder } from "../../workers/web/messages.ts";
import { post } from "../connection.ts";

const REFUSALS: Record<string, string> = {
  DATA_OUT_OF_RANGE: "the value is outside the fixture's range",
  FORMAT_ERROR: "the fixture cannot read the value",
  HARDWARE_FAULT: "the fixture has a fault",
  WRITE_PROTECT: "the fixture is locked",
  UNKNOWN_PID: "the fixture does not have this",
  UNSUPPORTED_COMMAND_CLASS: "the fixture does not allow this",
};

/** The answer, or in words why there is none. */
export async function ask(fixture: string, action: RdmOrder["action"], parameter: string, values: RdmOrder["values"]) {
  const answer = await post<RdmAnswer>("rdm", { fixture, action, parameter, values });
  if ("error" in answer) return answer.error;
  if (!("nack" in answer)) return answer;
  const why = REFUSALS[answer.nack];
  return why ? `Refused: ${why} (NACK ${answer.nack})` : `Refused: NACK ${answer.nack}`;
}

/** The values of a GET, or in words why there are none. */
export async function get<Values>(fixture: string, parameter: string, values: RdmOrder["values"] = {}) {
  const answer = await ask(fixture, "get", parameter, values);
  return typeof answer === "string" ? answer : (answer.values as Values);
}

/** Resolves with why the SET failed, or with "". */
export async function set(fixture: string, parameter: string, values: RdmOrder["values"]): Promise<string> {
  const answer = await ask(fixture, "set", parameter, values);
  return typeof answer === "string" ? answer : "";
}
