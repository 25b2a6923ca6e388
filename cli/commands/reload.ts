import { FootlightError } from "../../base/error.ts";
import { printable } from "../../base/text.ts";
import { type Command, parseFlags } from "../command.ts";
import { askGateway, GATEWAY_FLAGS, GATEWAY_HELP } from "../control/client.ts";
import { show } from "../controller/output.ts";

/** Reading a large show may take two minutes. */
const RELOAD_LIMIT_MS = 180_000;

export const command: Command = {
  help: `Usage: footlight reload [[--config] FILE] [--json]

Makes a gateway that runs on this machine read its config again, and prints what changed, new overlaps and warnings.
If the config is refused, it says why and exits with 1, and the gateway goes on as it was.

${GATEWAY_HELP}
  --json             for scripts`,
  async run(args) {
    const { values, positionals } = parseFlags(args, GATEWAY_FLAGS, 1);
    const report = await askGateway(values.config ?? positionals[0], "reload", undefined, RELOAD_LIMIT_MS);
    const { config = "the demo", refused, changes, overlaps, warnings } = report;
    if (values.json) return show(true, report, []) ?? (refused === undefined ? 0 : 1);
    if (refused !== undefined) throw new FootlightError("config", `not reloaded; the old config stays.\n${refused}`);
    const lines = [...changes, ...overlaps.map((overlap) => `new overlap: ${overlap}`)];
    console.log(printable(`Reloaded ${config}${changes.length > 0 ? ":" : ". Nothing changed."}`));
    for (const line of lines) console.log(`  ${printable(line)}`);
    for (const warning of warnings) console.error(`warning: ${printable(warning)}`);
    return undefined;
  },
};
