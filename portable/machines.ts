// `footlight/machines`, kept in every later release. docs/development/library-charts.md lists each export.

import type { ContextFrom } from "xstate";
import type { inputScanMachine } from "../machines/input-scan.ts";
import type { supervisorMachine } from "../machines/supervisor.ts";

export { type FlagsEvent, flagsMachine, packFlags } from "../machines/flags.ts";
export { type InputScanEvent, inputScanMachine } from "../machines/input-scan.ts";
export { type ResponderEvent, responderMachine } from "../machines/responder.ts";
export { type SpiDriverEvent, spiDriverMachine } from "../machines/spi-driver.ts";
export { type SupervisorEvent, supervisorMachine } from "../machines/supervisor.ts";
export {
  type TransportChartContext as TransportContext,
  type TransportEvent,
  transportMachine,
} from "../machines/transport.ts";

/** The debounced `image` of the pins, and since when each pin that is `changing` has differed from it. */
export type InputScanContext = ContextFrom<typeof inputScanMachine>;
/** A worker's recent `failures`, its `unanswered` pings, and its last `problem`. */
export type SupervisorContext = ContextFrom<typeof supervisorMachine>;
