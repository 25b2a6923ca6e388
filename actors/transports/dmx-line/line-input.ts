import { resolve } from "node:path";
import type { Actor } from "xstate";
import { copyBytes } from "../../../base/bytes.ts";
import { DMX_RATE } from "../../../base/dmx.ts";
import { ConfigError } from "../../../base/error.ts";
import { createGuardedActor } from "../../../chart-tools/guarded-actor.ts";
import { type InputConfig, inputId } from "../../../config/sections/input.ts";
import { DEFAULT_SIGNAL_TIMEOUT_MS } from "../../../config/sections/merge.ts";
import { dmxInputMachine } from "../../../machines/dmx-input.ts";
import type { Refusals } from "../../../workers/serial/messages.ts";
import type { InputStatus } from "../../../workers/web/messages.ts";
import type { PartContext } from "../../parts/context.ts";
import { LoopWatch } from "../../parts/loop-watch.ts";
import type { GatewayPart, RunningPart, StopReason } from "../../parts/part.ts";
import type { Address } from "../../parts/reservations.ts";
import { actorPath, deviceAddress, SerialDevice } from "../../parts/serial/serial-device.ts";
import type { LevelSink, Source } from "../../universes/levels/types.ts";

const REASONS = {
  damaged: "some frames are damaged; check the cable and its terminator",
  otherStartCode: "some frames have a start code other than 0, such as RDM's, and are not levels",
};
const COUNTED = { levels: "levels", damaged: "damaged", otherStartCode: "other_start_code" } as const;
const STATES = { noDevice: "no device", waiting: "waiting", signalLost: "signal lost" } as const;
/** Keeps an input's universe in use, so that it can be recorded and watched with nothing else patched. */
const NO_FIXTURE: LevelSink = { wantsFrames: false, frame() {}, signal() {} };

/** An `[[input]]`. Its device may come and go, so a problem with it stops no start or reload. */
export const lineInputPart: GatewayPart<InputConfig, PartContext, LineInput> = {
  async prepare({ device }, reservations, context) {
    if (process.platform !== "linux") throw new ConfigError("input", "a DMX input needs Linux");
    reservations.addresses.push(await deviceAddress(device, context));
  },
  start: async (input, context) => new LineInput(input, context, await deviceAddress(input.device, context)),
  inPlace: {
    ahead: (running, input) => running.join(input),
    update: async (running, input) => running.update(input),
  },
};

/** A desk on a DMX cable, as one more console in its universe's merge. */
export class LineInput implements RunningPart {
  readonly ready: Promise<unknown>;
  readonly addresses: readonly Address[];
  readonly #device: SerialDevice;
  readonly #actor: Actor<typeof dmxInputMachine>;
  readonly #source: Source;
  readonly #untilStop = new AsyncDisposableStack();
  /** Two only during a reload that moves it. */
  readonly #universes = new Map<number, Disposable>();
  readonly #counts = { levels: 0, damaged: 0, otherStartCode: 0 };
  #isPassing = false;
  #hasNewFrames = false;
  #lastFrame: Uint8Array | undefined;

  constructor(
    private input: InputConfig,
    private readonly context: PartContext,
    address: Address & { path: string },
  ) {
    const { via, device, baud } = input;
    const [id, path, untilStop] = [inputId(input), actorPath(input), this.#untilStop];
    this.addresses = [address];
    const name = `DMX in ${device}`;
    this.#source = { name, protocol: "dmx", id: `dmx ${address.path}`, timeoutMs: DEFAULT_SIGNAL_TIMEOUT_MS };
    this.#actor = this.#startChart(id);
    untilStop.defer(() => void this.#actor.stop());
    untilStop.use(context.registry.addLocal(`${path}/signal`, dmxInputMachine, this.#actor));
    this.#observe(id);
    this.join(input);
    const settings = {
      via,
      device: resolve(context.baseDir, device),
      baud,
      probe: true,
      rate: DMX_RATE,
      isInput: true,
    };
    const onLevels = (slots: Uint8Array) => this.#receive(slots);
    const onRefused = (counts: Refusals) => this.#refuse(counts);
    this.#device = new SerialDevice({ id, path, settings, onLevels, onRefused }, context);
    this.ready = this.#device.ready;
    untilStop.defer(() => this.#device.stop());
    this.#device.changes.add((change) => {
      if (change === "opened") context.log.info(`${id}: ${this.#device.opened?.detail}`);
      if (change !== "slowTimeout") this.#actor.send({ type: change });
    });
  }

  get description(): string {
    return `Universe ${this.input.universe} in from ${this.input.name}`;
  }

  activity(): Omit<InputStatus, "name" | "via" | "universe" | "priority" | "problem"> {
    const { value } = this.#actor.getSnapshot();
    const { levels: frames, damaged, otherStartCode: otherStartCodes } = this.#counts;
    const state = typeof value === "string" ? STATES[value] : "receiving";
    return {
      state,
      frames,
      damaged,
      otherStartCodes,
      slots: this.#lastFrame?.length,
      detail: this.#device.opened?.detail,
    };
  }

  /** Feeds a universe beside its present one, so that fixtures and outputs which move there with it find its levels. */
  join({ universe, priority }: InputConfig): void {
    if (this.#universes.has(universe)) return;
    const joined = new DisposableStack();
    joined.use(this.context.universes.attach(universe, { levels: NO_FIXTURE }));
    joined.use(LoopWatch.of(this.context).watch(universe));
    this.#universes.set(universe, joined);
    if (this.#lastFrame) this.context.levels.receive(universe, this.#source, this.#lastFrame, priority);
  }

  update(input: InputConfig): void {
    if (input.universe !== this.input.universe) this.#leave(this.input.universe, true);
    this.input = input;
    this.#device.configure({ baud: input.baud });
  }

  stop(reason: StopReason): Promise<void> {
    // A successor, which has the device by another name, takes over its place in the merge.
    for (const universe of this.#universes.keys()) this.#leave(universe, reason === "removed");
    return this.#untilStop.disposeAsync();
  }

  #leave(universe: number, endsSignal: boolean): void {
    if (endsSignal) this.context.levels.release(universe, this.#source);
    this.#universes.get(universe)?.[Symbol.dispose]();
    this.#universes.delete(universe);
  }

  #receive(slots: Uint8Array): void {
    if (!this.#isPassing || this.#isQuiet) this.#actor.send({ type: "frame" });
    if (!this.#isPassing) return;
    for (const universe of this.#universes.keys())
      this.context.levels.receive(universe, this.#source, slots, this.input.priority);
    this.#hasNewFrames = true;
    this.#counts.levels++;
    if (this.#lastFrame?.length === slots.length) this.#lastFrame.set(slots);
    else this.#lastFrame = copyBytes(slots);
  }

  get #isQuiet(): boolean {
    return !this.#hasNewFrames && this.#actor.getSnapshot().matches({ receiving: "quiet" });
  }

  #refuse(counts: Refusals): void {
    for (const why of ["damaged", "otherStartCode"] as const) {
      this.#counts[why] += counts[why];
      if (counts[why] > 0)
        this.context.levels.ignored.note(this.#source.name, REASONS[why], this.input.universe, counts[why]);
    }
  }

  #startChart(id: string): Actor<typeof dmxInputMachine> {
    const { log } = this.context;
    return createGuardedActor(`${id} signal`, this.context, dmxInputMachine, {
      actions: {
        passFrames: () => {
          this.#isPassing = true;
        },
        holdFrames: () => {
          this.#isPassing = false;
          this.#lastFrame = undefined;
        },
        startCheck: () => {
          this.#hasNewFrames = false;
        },
        reportSignal: () => log.info(`${id}: receiving DMX`),
        reportLoss: () => log.warn(`${id}: its DMX has stopped; check the desk and the cable`),
      },
      guards: { hasNewFrames: () => this.#hasNewFrames },
    }).start();
  }

  #observe(input: string): void {
    const { metrics } = this.context;
    for (const key of ["levels", "damaged", "otherStartCode"] as const) {
      const series = {
        name: "footlight_input_frames_total",
        help: "Frames from a DMX input.",
        labels: { input, kind: COUNTED[key] },
      };
      this.#untilStop.use(metrics.observe({ ...series, type: "counter", read: () => this.#counts[key] }));
    }
    const series = { name: "footlight_input_signal", help: "1 while a DMX input receives levels.", labels: { input } };
    this.#untilStop.use(metrics.observe({ ...series, type: "gauge", read: () => Number(this.#isPassing) }));
  }
}
