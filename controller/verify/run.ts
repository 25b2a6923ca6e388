import { toHex } from "../../base/bytes.ts";
import { checkResponse, decodeFrame, encodeFrame } from "../../protocol/rdm/frame.ts";
import { CommandClass, makeRequest } from "../../protocol/rdm/message.ts";
import { DEVICE_INFO } from "../../protocol/rdm/parameters/index.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { CheckInfo, VerifyOptions, VerifyRun, Wire } from "./types.ts";

const ANSWERS = { id: "device.answers", title: "The fixture answers GET DEVICE_INFO." };

export const listChecks = (): CheckInfo[] => [{ ...ANSWERS, needs: {} }];

export async function runChecks(wire: Wire, uid: Uid, options: VerifyOptions = {}): Promise<VerifyRun> {
  options.onProgress?.({ id: ANSWERS.id, done: 0, total: 1, requests: 0 });
  const { source } = wire;
  const request = makeRequest({ source, destination: uid, commandClass: CommandClass.GET, pid: DEVICE_INFO.pid });
  const frame = encodeFrame(request);
  const reply = await wire.send(frame, { signal: options.signal, expectsSilence: false });
  const answer = typeof reply === "string" ? reply : checkResponse(decodeFrame(reply), request);
  if (typeof answer !== "string")
    return { checks: [{ ...ANSWERS, verdict: "pass", message: "", exchanges: [] }], requests: 1 };
  const exchanges = [{ sent: toHex(frame), received: typeof reply === "string" ? reply : toHex(reply) }];
  const message = `GET DEVICE_INFO got no good answer (${answer}); it should get an ACK.`;
  return { checks: [{ ...ANSWERS, verdict: "fail", message, exchanges }], requests: 1, stopped: "no-answer" };
}
