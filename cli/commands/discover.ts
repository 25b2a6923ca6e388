import { FootlightError } from "../../base/error.ts";
import { printable } from "../../base/text.ts";
import type { Controller } from "../../controller/controller.ts";
import type { Discovered } from "../../controller/link.ts";
import { formatUid } from "../../protocol/rdm/uid.ts";
import { type Command, parseFlags } from "../command.ts";
import { connect, RDM_LINK_FLAGS, RDM_LINK_HELP } from "../controller/options.ts";
import { show, showProgress } from "../controller/output.ts";
import { readSummary } from "../controller/summary.ts";

const COLUMNS = [
  "uid",
  "gateway",
  "endpoint",
  "component",
  "ip",
  "mac",
  "universe",
  "address",
  "footprint",
  "model",
  "label",
] as const;
/** Each request through a broker takes milliseconds, and a site has thousands of fixtures. */
const READ_TOGETHER_OVER_RDMNET = 256;
type Entry = Partial<Record<(typeof COLUMNS)[number], string | number>>;

/** Undefined if the responder does not say, which is then named on stderr. */
async function detailsOf(controller: Controller, { uid }: Discovered): Promise<Entry | undefined> {
  try {
    const { info, model, label } = await readSummary(controller, uid);
    return { address: info.footprint > 0 ? info.address : undefined, footprint: info.footprint, model, label };
  } catch (error) {
    if (!(error instanceof FootlightError) || error.code === "network") throw error;
    console.error(printable(error.message));
    return undefined;
  }
}

/** All that was found is listed. `failures` say what is missing from the list. */
async function survey(controller: Controller, { full, brief }: { full?: boolean; brief?: boolean }) {
  const entries: Entry[] = [];
  let count = 0;
  let unread = 0;
  const failures: FootlightError[] = [];
  using _progress = showProgress(() => `Found ${count}${entries.length > 0 ? `, read ${entries.length}` : ""}…`);
  const onProgress = (found: number) => {
    count = found;
  };
  const onProblem = (error: FootlightError) => void failures.push(error);
  const read = async (found: Discovered): Promise<Entry> => {
    const details = brief ? {} : await detailsOf(controller, found);
    if (!details) unread++;
    const { uid, gateway, ...place } = found;
    return { uid: formatUid(uid), gateway: gateway && formatUid(gateway), ...place, ...details };
  };
  const all = await controller.discover({ full, onProgress, onProblem });
  const step = all[0]?.gateway === undefined ? 1 : READ_TOGETHER_OVER_RDMNET;
  for (let at = 0; at < all.length; at += step)
    entries.push(...(await Promise.all(all.slice(at, at + step).map(read))));
  if (unread > 0) failures.push(new FootlightError("no-answer", `${unread} of ${entries.length} could not be read`));
  return { entries, failures };
}

export const command: Command = {
  help: `Usage: footlight discover [flags]

Lists responders: from an Art-Net node's tables, or by binary search over a host link or a USB interface.
With --rdmnet it lists every device on the broker and all that is behind each, and with --llrp every LLRP target.
If any may be missing, it lists the rest, names what was left out, and exits with 1.

Flags:
  --full             make the node or gateways search their lines again first
  --brief            list the UIDs without asking each responder about itself
${RDM_LINK_HELP}

Examples:
  footlight discover
  footlight discover --host 127.0.0.1:9020
  footlight discover --usb /dev/ttyUSB0
  footlight discover --rdmnet --scope stage
  footlight discover --llrp
  footlight discover --artnet 10.0.0.255 --brief --json`,

  async run(args) {
    const flags = parseFlags(args, { ...RDM_LINK_FLAGS, full: { type: "boolean" }, brief: { type: "boolean" } }).values;
    using controller = await connect(flags);
    const { entries, failures } = await survey(controller, flags);
    const columns = COLUMNS.filter((column) => entries.some((entry) => entry[column] !== undefined));
    const rows = entries.map((entry) => columns.map((column) => entry[column] ?? "-"));
    const heading = columns.map((column) => column.toUpperCase());
    if (entries.length > 0) show(flags.json, entries, [heading, ...rows]);
    else if (failures.length === 0) show(flags.json, entries, [["No responders found"]]);
    for (const { message } of failures) console.error(`footlight: ${printable(message)}`);
    return failures.length > 0 ? 1 : 0;
  },
};
