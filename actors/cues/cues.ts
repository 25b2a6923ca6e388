import { messageOf } from "../../base/error.ts";
import { isLoopback } from "../../base/ipv4.ts";
import { type CueConfig, inputsFor, type LevelCue, type OscCue } from "../../config/cue.ts";
import type { NetworkConfig } from "../../config/network.ts";
import { LOOPBACK } from "../../io/interface.ts";
import { UdpSocket } from "../../io/udp.ts";
import type { DigitalInputs, InputEdge } from "../../models/api/hardware.ts";
import { encodeOsc, type OscArgument } from "../../protocol/osc/message.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import { runOnInterface } from "../runtime/run-on-interface.ts";
import type { PartContext, RunningPart } from "../universes/part-context.ts";
import type { Exit } from "./outputs.ts";
import { Streams } from "./streams.ts";

/** Inputs report no edge for the state in which they are first found, so they are read this often until it is known. */
const FOLLOW_MS = 100;
const MULTICAST_HOPS = 16;

type InputsOf = (uid: Uid) => DigitalInputs | undefined;
type WiredCue = CueConfig & { inputs: DigitalInputs };

function oscMessage(cue: OscCue, high: boolean): Uint8Array {
  const values = cue.arguments.map((value): OscArgument => {
    if (typeof value === "number") return Number.isInteger(value) ? { int: value } : { float: value };
    if (typeof value !== "object" || "float" in value) return value;
    return { int: { int: Number(high) }, float: { float: Number(high) }, bool: high }[value.pin];
  });
  return encodeOsc(cue.address, values);
}

const counts = (edge: CueConfig["edge"], high: boolean) => edge === "both" || (edge === "rising") === high;

/** Turns edges on inputs into OSC messages and levels. */
export class Cues implements RunningPart {
  description = "";
  readonly #exit: Exit = {};
  readonly #streams: Streams;
  readonly #fired: { value: number };
  readonly #unsent: { value: number };
  #osc: { address: string; socket: UdpSocket } | undefined;
  #closeExit: (() => Promise<void>) | undefined;
  #subscriptions: (() => void)[] = [];
  #timer: unknown;

  constructor(
    private readonly network: NetworkConfig,
    private readonly context: PartContext,
    private readonly inputsOf: InputsOf,
  ) {
    const { metrics } = context;
    this.#streams = new Streams(context, this.#exit);
    this.#fired = metrics.counter("footlight_cues_fired_total", "Edges that fired a cue.");
    this.#unsent = metrics.counter("footlight_cues_unsent_total", "Packets of cues that could not be sent.");
  }

  /** Takes new cues, or the same on inputs that a reload has replaced. Slots that stay cued keep their levels. */
  async follow(cues: readonly CueConfig[]): Promise<void> {
    const wired = cues.map((cue, index) => ({ ...cue, inputs: inputsFor(cue, index, this.inputsOf) }));
    const levelCues = cues.flatMap(({ level }) => level ?? []);
    await this.#openOsc(cues.flatMap(({ osc }) => osc?.to.host ?? []));
    if (levelCues.some(({ via }) => via !== "local")) this.#closeExit ??= await this.#openExit();
    this.#unwire();
    this.#streams.serve(levelCues);
    this.#subscriptions = wired.map((cue) => cue.inputs.subscribe((edge) => this.#fire(cue, edge)));
    this.#readFirstStates(wired.filter(({ edge = "both" }) => edge === "both"));
    this.description = cues.length === 1 ? "1 cue" : `${cues.length} cues`;
  }

  async stop(): Promise<void> {
    this.#unwire();
    this.#streams.serve([]);
    this.#osc?.socket.close();
    await this.#closeExit?.();
  }

  #unwire(): void {
    for (const unsubscribe of this.#subscriptions.splice(0)) unsubscribe();
    this.context.clock.clearTimeout(this.#timer);
  }

  #fire({ pin, edge, osc, level }: WiredCue, { pin: changed, level: high }: InputEdge): void {
    if (changed !== pin) return;
    const sendsOsc = osc && counts(edge ?? "rising", high);
    const setsLevel = level && counts(edge ?? "both", high);
    if (sendsOsc) this.#osc?.socket.send(oscMessage(osc, high), osc.to.port, osc.to.host);
    if (setsLevel) this.#streams.set([[level, high]]);
    if (sendsOsc || setsLevel) this.#fired.value++;
  }

  #readFirstStates(cues: readonly WiredCue[]): void {
    const known: [LevelCue, boolean][] = [];
    const unread = cues.filter(({ inputs, pin, level }) => {
      const high = inputs.read(pin);
      if (level && high !== undefined) known.push([level, high]);
      return level && high === undefined;
    });
    this.#streams.set(known);
    if (unread.length > 0) this.#timer = this.context.clock.setTimeout(() => this.#readFirstStates(unread), FOLLOW_MS);
  }

  readonly #onDrop = (reason: unknown): void => {
    if (this.#unsent.value++ > 0) return;
    this.context.log.warn(`cues: a packet was not sent: ${messageOf(reason)}; more are only counted`);
  };

  /** OSC goes wherever the host's routes lead: a cue player is often not on the lighting network. */
  async #openOsc(hosts: readonly string[]): Promise<void> {
    const address = hosts.every(isLoopback) ? LOOPBACK : "0.0.0.0";
    if (hosts.length === 0 || this.#osc?.address === address) return;
    const socket = await UdpSocket.open({ address, onDrop: this.#onDrop });
    this.#osc?.socket.close();
    this.#osc = { address, socket };
  }

  #openExit() {
    return runOnInterface("cues", this.network.interface, this.context, async (on) => {
      const socket = await UdpSocket.open({ address: on.address, device: on.device, onDrop: this.#onDrop });
      socket.raw.setMulticastInterface(on.address);
      socket.raw.setMulticastTTL(MULTICAST_HOPS);
      this.#exit.current = { socket, on };
      return {
        close: () => {
          this.#exit.current = undefined;
          socket.close();
        },
      };
    });
  }
}

export async function startCues(
  cues: readonly CueConfig[],
  network: NetworkConfig,
  context: PartContext,
  inputsOf: InputsOf,
): Promise<Cues> {
  const running = new Cues(network, context, inputsOf);
  await running.follow(cues).catch((error) => running.stop().then(() => Promise.reject(error)));
  return running;
}
