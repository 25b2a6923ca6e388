import { type Command, parseFlags } from "../command.ts";
import { askGateway, GATEWAY_FLAGS } from "../control/client.ts";
import { COMMON_HELP, millisecondsOf, playingRows } from "../control/playback.ts";
import { show } from "../controller/output.ts";

const FLAGS = { ...GATEWAY_FLAGS, all: { type: "boolean" }, fade: { type: "string" } } as const;

export const command: Command = {
  help: `Usage: footlight release [NAME] [flags]

Ends the show or look that footlight play started, so that what lay beneath it returns. With NAME, only if it is that one.

  --all              also ends playback.on_start and on_loss, where they show now
  --fade SECONDS     fades out (default playback.fade_ms)
${COMMON_HELP}`,
  async run(args) {
    const { values, positionals } = parseFlags(args, FLAGS, 1);
    const order = { name: positionals[0], all: values.all, fadeMs: millisecondsOf("fade", values.fade) };
    const status = await askGateway(values.config, "release", order);
    const shows = status.shows.filter(({ state }) => state !== "waiting");
    const remains = shows.find(({ startedBy, state }) => startedBy !== "hand" && state !== "fading-out");
    if (remains && !values.json)
      console.error(`The config's ${remains.startedBy} goes on. footlight release --all ends it.`);
    return show(values.json, status, shows.length > 0 ? playingRows({ shows }) : [["Nothing plays now."]]);
  },
};
