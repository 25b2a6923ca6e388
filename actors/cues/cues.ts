import { messageOf } from "../../base/error.ts";
import { isLoopback } from "../../base/ipv4.ts";
import { type CueConfig, inputsFor, type LevelCue, type OscCue } from "../../config/sections/cue.ts";
import type { NetworkConfig } from "../../config/sections/network.ts";
import { LOOPBACK } from "../../io/interface.ts";
import { UdpSocket } from "../../io/udp.ts";
import type { DigitalInputs, InputEdge } from "../../models/api/hardware.ts";
import { encodeOsc, type OscArgument } from "../../protocol/osc/message.ts";
import { formatUid, type Uid } from "../../protocol/rdm/uid.ts";
import { NetworkSender } from "../outputs/network/network-sender.ts";
import type { ShowsContext } from "../parts/context.ts";
import { type GatewayPart, type RunningPart, type StopReason, startPart, stopReasonOf } from "../parts/part.ts";
import { Streams } from "./streams.ts";
import { actOnShow } from "./triggers.ts";

/** Inputs report no edge for the state in which they are first found, so they are read this often until it is known. */
const FOLLOW_MS = 100;

type InputsOf = (uid: Uid) => DigitalInputs | undefined;
type WiredCue = CueConfig & { inputs: DigitalInputs };

export interface CuesContext extends ShowsContext {
  inputsOf: InputsOf;
}

function oscMessage(cue: OscCue, high: boolean): Uint8Array {
  const values = cue.arguments.map((value): OscArgument => {
    if (typeof value === "number") return Number.isInteger(value) ? { int: value } : { float: value };
    if (typeof value !== "object" || "float" in value) return value;
    return { int: { int: Number(high) }, float: { float: Number(high) }, bool: high }[value.pin];
  });
  return encodeOsc(cue.address, values);
}

const firesOn = (edge: CueConfig["edge"], high: boolean) => edge === "both" || (edge === "rising") === high;

/** Turns edges on inputs into OSC messages, levels and shows. */
export class Cues {
  description = "";
  readonly #streams: Streams;
  readonly #fired: { value: number };
  readonly #unsent: { value: number };
  #osc: { address: string; socket: UdpSocket } | undefined;
  /** The sender on `network.interface`, if any cue needs it, is kept open by this. */
  #sending = new AsyncDisposableStack();
  #subscriptions = new DisposableStack();
  #timer: unknown;
  #hasWarned = false;

  constructor(
    private readonly context: ShowsContext,
    private readonly inputsOf: InputsOf,
  ) {
    const { metrics } = context;
    this.#fired = metrics.counter("footlight_cues_fired_total", "Edges that fired a cue.");
    this.#unsent = metrics.counter("footlight_cues_unsent_total", "Packets of cues that could not be sent.");
    this.#streams = new Streams(context, this.#unsent);
  }

  /** Takes new cues, or the same on inputs that a reload has replaced. Slots that stay cued keep their levels. */
  async follow(cues: readonly CueConfig[], network: NetworkConfig): Promise<void> {
    const wired = cues.map((cue, index) => ({ ...cue, inputs: inputsFor(cue, index, this.inputsOf) }));
    const levelCues = cues.flatMap(({ level }) => level ?? []);
    await this.#openOsc(cues.flatMap(({ osc }) => osc?.to.host ?? []));
    await using sending = new AsyncDisposableStack();
    const sent = levelCues.filter(({ via }) => via !== "local");
    const sender = sent.length > 0 ? await NetworkSender.use(network, this.context, sending) : undefined;
    for (const { via, to } of sent) if (via !== "local") sending.use(await sender?.socket.reach(via, to?.host));
    await using _earlier = this.#sending;
    this.#sending = sending.move();
    this.#unwire();
    this.#streams.serve(levelCues, sender);
    for (const cue of wired) this.#subscriptions.defer(cue.inputs.subscribe((edge) => this.#fire(cue, edge)));
    this.#readFirstStates(wired.filter(({ edge = "both" }) => edge === "both"));
    this.description = cues.length === 1 ? "1 cue" : `${cues.length} cues`;
  }

  async close(reason: StopReason): Promise<void> {
    this.#unwire();
    this.#streams.stop(reason);
    this.#osc?.socket.close();
    await this.#sending.disposeAsync();
  }

  #unwire(): void {
    this.#subscriptions.dispose();
    this.#subscriptions = new DisposableStack();
    this.context.clock.clearTimeout(this.#timer);
  }

  #fire({ input, pin, edge, osc, level, show }: WiredCue, { pin: changed, level: high }: InputEdge): void {
    if (changed !== pin) return;
    const isActive = firesOn(edge ?? "rising", high);
    const sendsOsc = osc && isActive;
    const setsLevel = level && firesOn(edge ?? "both", high);
    if (sendsOsc) this.#osc?.socket.send(oscMessage(osc, high), osc.to.port, osc.to.host);
    if (setsLevel) this.#streams.set([[level, high]]);
    if (show) actOnShow(this.context, `the cue on pin ${pin} of ${formatUid(input)}`, show, isActive);
    if (sendsOsc || setsLevel || (show && isActive)) this.#fired.value++;
  }

  #readFirstStates(cues: readonly WiredCue[]): void {
    const known: [LevelCue, boolean][] = [];
    const unread = cues.filter(({ inputs, pin, level }) => {
      // In the middle of a reload, the inputs may already be those of a smaller chip.
      const high = pin < inputs.pinCount ? inputs.read(pin) : undefined;
      if (level && high !== undefined) known.push([level, high]);
      return level && high === undefined;
    });
    this.#streams.set(known);
    if (unread.length > 0) this.#timer = this.context.clock.setTimeout(() => this.#readFirstStates(unread), FOLLOW_MS);
  }

  readonly #onDrop = (problem: unknown): void => {
    this.#unsent.value++;
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    this.context.log.warn(`cues: a packet was not sent: ${messageOf(problem)}; more are only counted`);
  };

  /** OSC goes wherever the host's routes lead: a cue player is often not on the lighting network. */
  async #openOsc(hosts: readonly string[]): Promise<void> {
    const address = hosts.every(isLoopback) ? LOOPBACK : "0.0.0.0";
    if (hosts.length === 0 || this.#osc?.address === address) return;
    const socket = await UdpSocket.open({ address, onDrop: this.#onDrop });
    this.#osc?.socket.close();
    this.#osc = { address, socket };
  }
}

export function startCues(
  cues: readonly CueConfig[],
  network: NetworkConfig,
  context: ShowsContext,
  inputsOf: InputsOf,
) {
  return startPart(async (untilStop, stopped) => {
    const running = untilStop.adopt(new Cues(context, inputsOf), (started) => started.close(stopReasonOf(stopped)));
    await running.follow(cues, network);
    return running;
  });
}

export const cuesPart: GatewayPart<
  { cues: readonly CueConfig[]; network: NetworkConfig },
  CuesContext,
  Cues & RunningPart
> = {
  async prepare({ cues }, _, { inputsOf }) {
    for (const [index, cue] of cues.entries()) inputsFor(cue, index, inputsOf);
  },
  start: ({ cues, network }, context) => startCues(cues, network, context, context.inputsOf),
  inPlace: {
    followsRig: true,
    update: (running, { cues, network }) => running.follow(cues, network),
  },
};
