import { plural } from "../../base/text.ts";
import { type Command, parseFlags } from "../command.ts";
import { askGateway } from "../control/client.ts";
import { COMMON_HELP, SAVING_FLAGS, SAVING_HELP, savingOrder } from "../control/playback.ts";
import { show } from "../controller/output.ts";

export const command: Command = {
  help: `Usage: footlight look NAME [flags]

Saves the present levels of a running gateway as NAME.show, in the folder that [playback] names.

${SAVING_HELP}
${COMMON_HELP}`,
  async run(args) {
    const { values, positionals } = parseFlags(args, SAVING_FLAGS, 1);
    const saved = await askGateway(values.config, "look", savingOrder(positionals, values));
    return show(values.json, saved, [[`Saved ${saved.file}, a look of ${plural(saved.universes, "universe")}.`]]);
  },
};
