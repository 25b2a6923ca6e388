import { FootlightError } from "../../base/error.ts";
import { printable } from "../../base/text.ts";
import type { Controller } from "../../controller/controller.ts";
import type { Discovered } from "../../controller/link.ts";
import { formatUid } from "../../protocol/rdm/uid.ts";
import { type Command, parseFlags } from "../command.ts";
import { connect, LINK_FLAGS, LINK_HELP } from "../controller/options.ts";
import { show, showProgress } from "../controller/output.ts";
import { readSummary } from "../controller/summary.ts";

const COLUMNS = ["uid", "universe", "address", "footprint", "model", "label"] as const;
type Entry = Partial<Record<(typeof COLUMNS)[number], string | number>>;

async function detailsOf(controller: Controller, { uid }: Discovered): Promise<Entry> {
  try {
    const { info, model, label } = await readSummary(controller, uid);
    return { address: info.footprint > 0 ? info.address : undefined, footprint: info.footprint, model, label };
  } catch (error) {
    if (!(error instanceof FootlightError) || error.code === "network") throw error;
    // It was found, so it is listed all the same.
    console.error(printable(error.message));
    return {};
  }
}

async function survey(controller: Controller, { full, brief }: { full?: boolean; brief?: boolean }): Promise<Entry[]> {
  const entries: Entry[] = [];
  let count = 0;
  using _progress = showProgress(() => `Found ${count}${entries.length > 0 ? `, read ${entries.length}` : ""}…`);
  const onProgress = (found: number) => {
    count = found;
  };
  for (const found of await controller.discover({ full, onProgress })) {
    const details = brief ? {} : await detailsOf(controller, found);
    entries.push({ uid: formatUid(found.uid), universe: found.universe, ...details });
  }
  return entries;
}

export const command: Command = {
  help: `Usage: footlight discover [flags]

Lists responders: from an Art-Net node's tables, or by binary search over a host link or a USB interface.

Flags:
  --full             make the Art-Net node search its lines again first
  --brief            list the UIDs without asking each responder about itself
${LINK_HELP}

Examples:
  footlight discover
  footlight discover --host 127.0.0.1:9020
  footlight discover --usb /dev/ttyUSB0
  footlight discover --artnet 10.0.0.255 --brief --json`,

  async run(args) {
    const flags = parseFlags(args, { ...LINK_FLAGS, full: { type: "boolean" }, brief: { type: "boolean" } }).values;
    using controller = await connect(flags);
    const entries = await survey(controller, flags);
    const columns = COLUMNS.filter((column) => entries.some((entry) => entry[column] !== undefined));
    const rows = entries.map((entry) => columns.map((column) => entry[column] ?? "-"));
    const heading = columns.map((column) => column.toUpperCase());
    return show(flags.json, entries, entries.length > 0 ? [heading, ...rows] : [["No responders found"]]);
  },
};
