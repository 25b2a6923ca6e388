import { transmit } from "../actors/universes/rdm/transmit.ts";
import { FootlightError } from "../base/error.ts";
import { plural, printable } from "../base/text.ts";
import { WHOLE_LINE } from "../controller/link-wire.ts";
import { checkChoice } from "../controller/verify/choice.ts";
import { runChecks } from "../controller/verify/run.ts";
import type { CheckResult, Risk, Wire } from "../controller/verify/types.ts";
import type { Model } from "../models/api/model.ts";
import { START_CODE } from "../protocol/rdm/frame.ts";
import { SimulatedRig, TEST_CONTROLLER, TEST_REQUEST } from "./rig.ts";
import type { SpiScript } from "./simulated-hardware.ts";

/** `allow`, `only` and `waive` are as the flags of `footlight verify`. */
export interface VerifyResponderOptions {
  /** Answers the transfers of a device that the model opens itself. */
  spi?: SpiScript;
  allow?: readonly Risk[];
  only?: readonly string[];
  waive?: readonly string[];
}

function wireTo(rig: SimulatedRig, universe: number): Wire {
  const send: Wire["send"] = (frame) =>
    new Promise((resolve) => {
      const reply = (heard?: Uint8Array) => resolve(heard ?? "silence");
      if (frame[0] === START_CODE) transmit(rig.universes.port(universe), frame.subarray(1), reply, TEST_REQUEST);
      else reply();
    });
  return { source: TEST_CONTROLLER, can: WHOLE_LINE, clock: rig.clock, send };
}

/**
 * Runs `footlight verify --write --alone` on a new responder of this model, on simulated time. Rejects with the
 * findings if a check fails.
 * @example
 * test("it keeps RDM's rules", () => verifyResponder(fogger));
 */
export async function verifyResponder(
  model: Model | string,
  config: Record<string, unknown> = {},
  { spi, allow: risks, only, waive }: VerifyResponderOptions = {},
): Promise<CheckResult[]> {
  const options = { write: true, risks, only, waive };
  checkChoice(options);
  const rig = new SimulatedRig();
  if (spi) rig.hardware.script(spi);
  await rig.load([{ ...config, model }]);
  const { uid, root } = rig.firstResponder;
  const alone = rig.universes.port(root.universe).uids.length === 1;
  // The checks have a time limit of their own.
  const running = runChecks(wireTo(rig, root.universe), uid, { ...options, alone });
  const { checks, stopped } = await rig.settle(running, Number.POSITIVE_INFINITY);
  const failed = checks.filter(({ verdict }) => verdict === "fail");
  if (failed.length === 0 && !stopped) return checks;
  const lines = failed.flatMap(({ id, message, exchanges }) => [
    `${id}: ${message}`,
    ...exchanges.map(({ sent, received }) => `  sent ${sent}, received ${received}`),
  ]);
  const heading = `${plural(failed.length, "check")} failed${stopped ? `, and the run ended early (${stopped})` : ""}`;
  throw new FootlightError("bad-response", [heading, ...lines].map(printable).join("\n"));
}
