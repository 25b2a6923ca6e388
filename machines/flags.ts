import { type SnapshotFrom, setup } from "xstate";
import { FLAG_BITS, type Flag } from "../protocol/host/message.ts";

/** A flag is raised, or the flags have been reported. */
export type FlagsEvent =
  | { type: Flag }
  /** A GET_FLAGS reply that holds this packed byte was accepted for sending. */
  | { type: "reported"; packed: number };

const flags = setup({
  types: { events: {} as FlagsEvent },
  guards: {
    // A flag raised by the very write that carried the report was not in it, and must stay.
    wasInReport: ({ event }, { flag }: { flag: Flag }) =>
      event.type === "reported" && (event.packed & FLAG_BITS[flag]) !== 0,
  },
});

const region = (flag: Flag) =>
  flags.createStateConfig({
    initial: "clear",
    states: {
      clear: { on: { [flag]: "raised" } },
      raised: { on: { reported: { guard: { type: "wasInReport", params: { flag } }, target: "clear" } } },
    },
  });

/** The abnormal events that one host has not yet been told of. */
export const flagsMachine = flags.createMachine({
  id: "flags",
  type: "parallel",
  states: { logOverflow: region("logOverflow"), txDrop: region("txDrop"), txError: region("txError") },
});

/** The byte that GET_FLAGS returns. While it is not 0, responses carry flags-changed. */
export function packFlags({ value }: SnapshotFrom<typeof flagsMachine>): number {
  const names = Object.keys(FLAG_BITS) as Flag[];
  return names.reduce((packed, flag) => (value[flag] === "raised" ? packed | FLAG_BITS[flag] : packed), 0);
}
