import * as v from "valibot";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { ConfigError } from "../../base/error.ts";
import { placesOfName } from "../../base/nearest.ts";
import { option } from "../../models/api/option.ts";
import { isOscAddress } from "../../protocol/osc/message.ts";
import { formatUid, parseUid, type Uid } from "../../protocol/rdm/uid.ts";
import { MAX_PRIORITY, MAX_SACN_UNIVERSE } from "../../protocol/sacn/packet.ts";
import { isTable } from "../reading/validate.ts";
import { MAX_UNIVERSE, textOption } from "./common.ts";
import { destinationOption, parseDestination } from "./destination.ts";
import { showAction } from "./trigger.ts";

export const MAX_OSC_ARGUMENTS = 32;

function parseOscDestination(text: string): { host: string; port: number } | undefined {
  const { host, port } = parseDestination(text) ?? {};
  return host && port ? { host, port } : undefined;
}

const NUMBER_RANGE = { min: -(2 ** 31), max: 2 ** 31 - 1 };

const oscArgument = v.union(
  [
    option.number("An int if it is whole, else a float.", NUMBER_RANGE),
    v.pipe(option.text("A string."), v.excludes("\0", "text without NUL characters")),
    option.flag("True or false."),
    v.strictObject({ float: option.number("A float, even if it is whole.", NUMBER_RANGE) }),
    v.strictObject({ pin: option.choice("The pin's level, as this type.", ["int", "float", "bool"]) }),
  ],
  'a 32-bit number, text in quotes, true, false, { float = 1 }, or { pin = "int" } (or "float" or "bool")',
);

const osc = option.table("An OSC message to send over UDP.", {
  to: textOption(
    "Where the message goes: an IPv4 address or `localhost`, and a UDP port. Names are not looked up.",
    'an IPv4 address and port, such as "10.0.0.5:53000"',
    parseOscDestination,
  ),
  address: textOption(
    'The OSC address, such as "/cue/1/start".',
    'a path with no spaces or accents, such as "/cue/1/go"',
    (text) => (isOscAddress(text) && text.length <= 1024 ? text : undefined),
  ),
  arguments: option.optional(
    option.list(`The message's values, up to ${MAX_OSC_ARGUMENTS}.`, oscArgument, { max: MAX_OSC_ARGUMENTS }),
    [],
  ),
});

const levelOption = (about: string) => option.integer(about, { min: 0, max: 255 });

const level = v.pipe(
  option.table("A slot to set.", {
    via: option.choice(
      "Whether the level is sent to the network by sACN or Art-Net, or is merged into one of this gateway's own universes.",
      ["sacn", "artnet", "local"],
    ),
    universe: option.integer("The universe, as numbered on the wire: `sacn.offset` is not added.", {
      min: 0,
      max: MAX_SACN_UNIVERSE,
    }),
    slot: option.integer("The slot, counted from 1.", { min: 1, max: UNIVERSE_SIZE }),
    high: option.optional(levelOption("The slot's level after a rising edge."), 255),
    low: option.optional(levelOption("The slot's level after a falling edge."), 0),
    priority: option.optional(
      option.integer("The universe's priority, by sACN or in the local merge.", { min: 0, max: MAX_PRIORITY }),
      100,
    ),
    to: option.optional(
      destinationOption(
        "One receiver's IPv4 address, perhaps with a port; without it, sACN is multicast and Art-Net is broadcast.",
      ),
    ),
  }),
  v.forward(
    v.check(
      ({ via, universe }) => (via === "sacn" ? universe > 0 : universe <= MAX_UNIVERSE),
      `1 to ${MAX_SACN_UNIVERSE} for sACN, and otherwise 0 to ${MAX_UNIVERSE}`,
    ),
    ["universe"],
  ),
  v.forward(
    v.check(({ via, to }) => via !== "local" || !to, 'nothing, when via is "local"'),
    ["to"],
  ),
);

export const cueSection = v.pipe(
  option.table("What happens when a button or contact opens or closes.", {
    input: option.uid("The responder that has the input: its UID, or its label if its table has a `uid`."),
    pin: option.integer("The pin, counted from 0.", { min: 0, max: 15 }),
    edge: option.optional(
      option.choice(
        "Whether the cue fires when the pin goes to 1 (rising), to 0 (falling), or both. The default is rising for OSC and a show, and both for a level.",
        ["rising", "falling", "both"],
      ),
    ),
    osc: option.optional(osc),
    level: option.optional(level),
    show: option.optional(showAction),
  }),
  v.check(({ osc, level, show }) => Boolean(osc ?? level ?? show), "a cue with an osc, a level or a show table"),
  v.forward(
    v.check(
      ({ edge, show }) => edge !== "both" || show?.action !== "while",
      '"rising" or "falling": the edge that starts a "while"',
    ),
    ["edge"],
  ),
);

export type CueConfig = v.InferOutput<typeof cueSection>;
export type OscCue = NonNullable<CueConfig["osc"]>;
export type LevelCue = NonNullable<CueConfig["level"]>;

/** The `[[cue]]` tables, with a UID for each `input` that is the label of just one of the `[[responder]]` tables. */
export function withInputUids(cues: unknown, responders: readonly unknown[]): unknown {
  if (!Array.isArray(cues)) return cues;
  const uids = new Map<string, unknown>();
  function uidOf(label: string): unknown {
    const tables = responders.filter(isTable);
    const [place, another] = placesOfName(
      label,
      tables.map((table) => String(table.label ?? "")),
    );
    return (place !== undefined && another === undefined && tables[place]?.uid) || label;
  }
  return cues.map((cue: unknown) =>
    isTable(cue) && typeof cue.input === "string" && cue.input.trim() && parseUid(cue.input.trim()) === undefined
      ? { ...cue, input: uids.getOrInsertComputed(cue.input, uidOf) }
      : cue,
  );
}

/** The inputs that a cue names. Throws a ConfigError if they or its pin do not exist. */
export function inputsFor<Inputs extends { pinCount: number }>(
  { input, pin }: CueConfig,
  index: number,
  inputsOf: (uid: Uid) => Inputs | undefined,
): Inputs {
  const inputs = inputsOf(input);
  const key = `cue[${index}]`;
  if (!inputs)
    throw new ConfigError(`${key}.input`, `no responder with contact inputs has the UID ${formatUid(input)}`);
  if (pin >= inputs.pinCount) {
    throw new ConfigError(`${key}.pin`, `${formatUid(input)} has pins 0 to ${inputs.pinCount - 1}, not ${pin}`);
  }
  return inputs;
}
