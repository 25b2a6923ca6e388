import type { SavedShow } from "../../actors/playback/orders.ts";
import { FootlightError, messageOf } from "../../base/error.ts";
import { printable } from "../../base/text.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { askGateway } from "../control/client.ts";
import {
  COMMON_HELP,
  describeRecording,
  millisecondsOf,
  SAVING_FLAGS,
  SAVING_HELP,
  savingOrder,
} from "../control/playback.ts";
import { show } from "../controller/output.ts";

const FLAGS = { ...SAVING_FLAGS, seconds: { type: "string" }, stop: { type: "boolean" } } as const;
const POLL_MS = 100;

/** Waits until the recording ends, or ends it when the command is interrupted. */
async function record(
  named: string | undefined,
  order: { name: string; seconds: number | undefined },
): Promise<SavedShow> {
  // Should this gateway die, the next question must not go to another one on the machine.
  const config = named ?? (await askGateway(named, "location")).config;
  let isInterrupted = false;
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => (isInterrupted = true));
  const file = (await askGateway(config, "record", order)).recording?.file ?? order.name;
  console.error(`Recording ${printable(file)}${order.seconds ? ` for ${order.seconds} s` : ""}. Ctrl-C ends it.`);
  for (;;) {
    const { recording, recorded } = await askGateway(config, "playing").catch((error) => {
      throw new FootlightError(
        "connection-closed",
        `the recording of ${file} was cut off (${messageOf(error)}); footlight shows lists what was saved`,
      );
    });
    if (recording?.file === file && (isInterrupted || recording.problem)) return askGateway(config, "stopRecording");
    if (recording?.file === file) await Bun.sleep(POLL_MS);
    else if (recorded?.file === file) return recorded;
    else
      throw new FootlightError(
        "connection-closed",
        `the gateway no longer records ${file}; footlight shows lists what was saved`,
      );
  }
}

export const command: Command = {
  help: `Usage: footlight record NAME [flags]
       footlight record --stop

Records what the consoles send to a running gateway as NAME.show, in the folder that [playback] names. Ctrl-C ends it.

  --seconds N        ends it after this long
  --stop             ends a recording that was started elsewhere
${SAVING_HELP}
${COMMON_HELP}`,
  async run(args) {
    const { values, positionals } = parseFlags(args, FLAGS, 1);
    if (values.stop && positionals.length > 0) throw new UsageError("--stop takes no name");
    const lengthMs = millisecondsOf("seconds", values.seconds);
    const saved = values.stop
      ? await askGateway(values.config, "stopRecording")
      : await record(values.config, { ...savingOrder(positionals, values), seconds: lengthMs && lengthMs / 1000 });
    if (values.json || saved.frames > 0) await show(values.json, saved, [[`Saved ${describeRecording(saved)}.`]]);
    if (saved.problem) throw new FootlightError("file-unwritable", `the recording has ended: ${saved.problem}`);
    return undefined;
  },
};
