import { printable } from "../../base/text.ts";
import { type Command, parseFlags } from "../command.ts";
import { askGateway, GATEWAY_FLAGS } from "../control/client.ts";
import { COMMON_HELP, millisecondsOf, nameOf, playingRows } from "../control/playback.ts";
import { show } from "../controller/output.ts";

const FLAGS = {
  ...GATEWAY_FLAGS,
  loop: { type: "boolean" },
  start: { type: "string" },
  fade: { type: "string" },
  priority: { type: "string" },
} as const;

export const command: Command = {
  help: `Usage: footlight play NAME [flags]

Has a running gateway play NAME.show or NAME.fseq, in place of the show that was last started this way. A look stays
until footlight release.

  --loop             starts again at its end
  --start TIME       begins at this time in the show, such as 90 or 1:30
  --fade SECONDS     fades in, and out at its end (default playback.fade_ms)
  --priority N       from 0 to 200 (default playback.priority); a console's is usually 100
${COMMON_HELP}`,
  async run(args) {
    const { values, positionals } = parseFlags(args, FLAGS, 1);
    const status = await askGateway(values.config, "play", {
      name: nameOf(positionals),
      loop: values.loop,
      startMs: millisecondsOf("start", values.start),
      fadeMs: millisecondsOf("fade", values.fade),
      priority: /^\d+$/.test(values.priority ?? "") ? Number(values.priority) : values.priority,
    });
    for (const note of status.shows[0]?.notes ?? []) console.error(`warning: ${printable(note)}`);
    return show(values.json, status, playingRows({ shows: status.shows.slice(0, 1) }));
  },
};
