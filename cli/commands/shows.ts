import { type Command, parseFlags } from "../command.ts";
import { askGateway, GATEWAY_FLAGS } from "../control/client.ts";
import { COMMON_HELP, formatTime, playingRows } from "../control/playback.ts";
import { formatTable, show } from "../controller/output.ts";

export const command: Command = {
  help: `Usage: footlight shows [flags]

Lists the looks and shows that a running gateway can play, and what it plays now.

${COMMON_HELP}`,
  async run(args) {
    const { values } = parseFlags(args, GATEWAY_FLAGS);
    const [files, status] = [await askGateway(values.config, "shows"), await askGateway(values.config, "playing")];
    if (values.json) return show(true, { files, ...status }, []);
    const rows = files.map(({ file, kind, durationMs, audio, problem }) => [
      file,
      kind === "look" ? "a look" : durationMs === undefined ? "?" : formatTime(durationMs),
      problem ?? (audio && `its audio, ${audio}, is not played`),
    ]);
    const playing = playingRows(status);
    console.log(
      rows.length > 0 ? formatTable([["FILE", "LENGTH", "NOTE"], ...rows]) : "There are no looks or shows yet.",
    );
    console.log(playing.length > 0 ? `\n${formatTable(playing)}` : "\nNothing plays now.");
    return undefined;
  },
};
