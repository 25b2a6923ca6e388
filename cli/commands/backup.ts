import { existsSync } from "node:fs";
import { FootlightError } from "../../base/error.ts";
import { printable } from "../../base/text.ts";
import { writeWholeFile } from "../../io/write-file.ts";
import { version } from "../../package.json";
import { writeBackup } from "../../protocol/backup/archive.ts";
import { FOUND_CONFIG_HELP, findConfig, giveWayToGateway } from "../backup/command-line.ts";
import { gather } from "../backup/gather.ts";
import { describeContents } from "../backup/report.ts";
import { refuseUnfinishedRestore } from "../backup/swap.ts";
import { CONFIG_FLAG } from "../check/survey.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { catchInterrupts } from "../rig/ask.ts";

export const command: Command = {
  help: `Usage: footlight backup FILE [--overwrite]

Writes one zip archive with the config, the stored settings and identities, the files that the config names, the looks
and shows, and the inventory of real fixtures. It works whether or not the gateway runs, and the show goes on.
Only its owner can read FILE, since it holds the page's token. With - as FILE, it goes to standard output.

${FOUND_CONFIG_HELP}
  --overwrite         replaces FILE`,
  async run(args) {
    const { values, positionals } = parseFlags(args, { ...CONFIG_FLAG, overwrite: { type: "boolean" } }, 1);
    const [path] = positionals;
    if (!path) throw new UsageError("name the file to write, such as backup.zip");
    if (path === "-" && process.stdout.isTTY) throw new UsageError("a backup is not text; send it to a file or a pipe");
    if (path !== "-" && !values.overwrite && existsSync(path))
      throw new FootlightError("file-unwritable", `${path} exists already. Name another file, or add --overwrite`);
    const configPath = findConfig(values.config);
    refuseUnfinishedRestore(configPath);
    await giveWayToGateway(configPath);
    await using opened = new AsyncDisposableStack();
    const { files, paths } = await gather(configPath, opened, (text) => console.error(`warning: ${printable(text)}`));
    using interrupts = catchInterrupts();
    const pack = (write: (chunk: Uint8Array) => Promise<unknown>) =>
      writeBackup(files, { footlight: version, created: new Date().toISOString(), paths }, (chunk) => {
        if (interrupts.signal.aborted) throw new FootlightError("file-unwritable", "the backup was interrupted");
        return write(chunk);
      });
    if (path === "-") return void (await pack(toStandardOutput));
    await writeWholeFile(path, (file) => pack((chunk) => file.appendFile(chunk)), {
      replace: values.overwrite,
      mode: 0o600,
    });
    console.log(printable(`Wrote ${path}: ${describeContents(files).join(", ")}.`));
    return undefined;
  },
};

function toStandardOutput(chunk: Uint8Array): Promise<void> {
  return new Promise((done, fail) => process.stdout.write(chunk, (error) => (error ? fail(error) : done())));
}
