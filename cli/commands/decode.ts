import { fromHex } from "../../base/bytes.ts";
import { FootlightError } from "../../base/error.ts";
import { explainFrame } from "../../protocol/rdm/explain.ts";
import { jsonValues } from "../../protocol/rdm/value-text.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { show, valueRows } from "../controller/output.ts";

export const command: Command = {
  help: `Usage: footlight decode HEX... [--json]

Explains an RDM frame field by field, or says what is wrong with it. The start code may be left out; spaces, commas,
colons and 0x may come between bytes. An answer to DISC_UNIQUE_BRANCH is decoded too.

Examples:
  footlight decode cc011a7ff0000000017ff0ffffff0000010000003000f002000a07f0
  footlight decode fe aa ff 7f fa f5 aa 55 aa 55 aa 55 ab 55 af 57 ea 7f --json`,

  async run(args) {
    const { values: flags, positionals } = parseFlags(args, { json: { type: "boolean" } }, Number.POSITIVE_INFINITY);
    const bytes = fromHex(positionals.join(" "));
    if (!bytes?.length) throw new UsageError("a frame is needed, as pairs of hexadecimal digits");
    const { header, data, problem } = explainFrame(bytes);
    const values = data && jsonValues(data.fields, data.values);
    const dataRows = data ? valueRows(data.fields, data.values).map(([name, value]) => [`  ${name}`, value]) : [];
    const rows = Object.entries(header).flatMap((row) => (row[0] === "data" ? [row, ...dataRows] : [row]));
    show(flags.json, { ...header, values, problem }, rows);
    if (problem) throw new FootlightError("bad-response", `bad frame: ${problem}`);
    return undefined;
  },
};
