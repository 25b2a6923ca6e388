import { MAX_PORTS } from "../../base/dmx.ts";
import type { ChartStep } from "../../chart-tools/watch.ts";
import type { Refusal } from "../../drivers/usbpro/level-reader.ts";
import type { FrameRequest } from "../bus/packed-frame.ts";

export { createRingBuffer, packFrame, RingBufferReader, RingBufferWriter } from "../bus/messages.ts";
export { unpackFrame } from "../bus/packed-frame.ts";

export type Refusals = Record<Refusal, number>;

export interface LineSettings {
  via: "usbpro" | "open-dmx" | "uart";
  device: string;
  probe: boolean;
  /** Frames a second: a timed line's steady rate, or the most for a USB Pro. */
  rate: number;
  /** The same for a USB Pro's ports after the first, by their numbers. */
  portRates?: Record<number, number>;
  baud?: number;
  /** A USB Pro that listens. */
  isInput?: boolean;
}

/** What was found on opening a device. */
export interface OpenedLine {
  detail?: string;
  hasRdm: boolean;
  /** Absent, it has one. */
  ports?: number;
  /** An Enttec Mk2 has a second port, which cannot be used. */
  hasLockedPort?: boolean;
  /** It may well work, but the user should know this. */
  warnings: string[];
}

/** Data for the worker. A frame's id is its port. Each RDM frame is answered by `heard`, in order; with silence, if it is withdrawn or out of time before it is sent. */
export type SerialRequest =
  | FrameRequest
  | [type: "pause", port: number]
  | [type: "rdm", ticket: number, frame: Uint8Array, withinMs: number, isBackground: boolean]
  | [type: "withdraw", ticket: number];

/** Data from the worker. */
export type Report =
  /** An input's levels, and what it has refused since its last report. */
  | FrameRequest
  | [type: "refused", counts: Refusals]
  | [type: "heard", ticket: number, bytes: Uint8Array | undefined]
  | [type: "lost", problem: string]
  /** Whether an unanswered request stops this interface's levels for long. */
  | [type: "slowTimeout", applies: boolean]
  | [type: "steps", steps: ChartStep[]];

/** Places in an array that both threads see. A thread's descriptor outlives it, so its successor closes it. */
export const Shared = { descriptor: 0, framesOfPort: (port: number) => port } as const;

export const createSharedNumbers = () =>
  new Float64Array(new SharedArrayBuffer((1 + MAX_PORTS) * 8)).fill(-1, Shared.descriptor, 1);

export interface SerialApi {
  connect(memory: { requests: SharedArrayBuffer; reports: SharedArrayBuffer; shared: Float64Array }): void;
  /** Rejects with the cause and the remedy. */
  open(settings: LineSettings): Promise<OpenedLine>;
  /** Gives the open device other settings, while its levels go on. Rejects as `open` does. */
  configure(settings: LineSettings): Promise<OpenedLine | undefined>;
  /** Sends what has been asked for so far, then closes the device if it is open. */
  close(): Promise<void>;
  /** Turns the stream of the line chart's steps on or off. */
  watch(on: boolean): void;
}
