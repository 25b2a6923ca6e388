import type { Clock } from "../../base/clock.ts";
import { StepTable } from "../../chart-tools/step-table.ts";
import { type Implementations, TableActor } from "../../chart-tools/table-actor.ts";
import { FrameReceiver } from "../../io/frame-receiver.ts";
import { PROBES, QUIET_INPUT_MS, type UsbProLineEvent, usbProLineMachine } from "../../machines/usb-pro-line.ts";
import {
  haltRequest,
  isDmxKing,
  isRpidmx512,
  isSniffer,
  PORTS_PROBE,
  PROBE,
  RECEIVE_ALL,
  readIdentity,
  type UsbProIdentity,
} from "../../protocol/usbpro/identity.ts";
import { FILLER, Label, USB_PRO_MESSAGES, type UsbProMessage } from "../../protocol/usbpro/message.ts";
import { type Pace, STOPPED_ANSWERING } from "./frame-pacer.ts";
import { type InputListener, LevelReader } from "./level-reader.ts";
import type { Heard, LineRequestOptions } from "./line-request.ts";
import { MessageWriter } from "./message-writer.ts";
import { OutputPorts } from "./output-ports.ts";
import { RdmExchange } from "./rdm-exchange.ts";

/** An input whose last frame is no older than this will soon have another. */
const FLOWING_MS = 100;

const NO_ANSWER =
  'it does not answer as a DMX USB Pro. For a plain FTDI cable use via = "open-dmx". For a compatible that only listens, set probe = false. One with another speed needs baud (--baud for a command); the Eurolite USB-DMX512-PRO MK2 needs probe = false and baud = 250000';
const NO_INPUT =
  "it does not answer as a DMX USB Pro, and passes on no DMX. A plain FTDI cable cannot be an input. A compatible with another speed needs baud, and one that answers nothing is found once its desk sends";
export const SNIFFER = "its firmware is an RDM sniffer, which sends no DMX; load its DMX or RDM firmware";

export interface UsbProDriverOptions {
  clock: Clock;
  /** Never blocks. Returns how many bytes were taken, or throws. */
  write(bytes: Uint8Array): number;
  /** False for an interface that takes levels but answers nothing. */
  probe: boolean;
  /** It was a sniffer when it was last open. */
  wasSniffer?: boolean;
  /** Bytes that were written, and still wait in the kernel. */
  queuedBytes?(): number;
  /** Called again after `probe`. */
  onReady(identity: UsbProIdentity): void;
  /** Called once. The driver has stopped. */
  onFailure(problem: string): void;
  onFrame?(port: number): void;
  /** Makes the line an input, which is given neither levels nor requests. It needs `probe`. */
  input?: InputListener;
  /** An unanswered request turns out to stop this interface's levels for long, or not to after all. */
  onSlowTimeout?(applies: boolean): void;
}

let stepTable: StepTable<typeof usbProLineMachine> | undefined;

function steps(): StepTable<typeof usbProLineMachine> {
  stepTable ??= new StepTable(usbProLineMachine);
  return stepTable;
}

/**
 * A step's first use takes up to 20 ms, and several times that on a busy machine. A probe or a request halts the levels,
 * so the steps that bring them back are recorded beforehand.
 */
export const prepareSteps = (): void =>
  steps().prepare([
    "start",
    "identified",
    "levelsChanged",
    "request",
    "heard",
    "answered",
    "timeoutMessage",
    "signOfLife",
  ]);

/**
 * Drives a DMX USB Pro over any byte stream: levels, and one RDM request at a time between their frames. Or it listens.
 * @example
 * const driver = new UsbProDriver({ clock, write, probe: true, onReady, onFailure }).start();
 * port.onData((chunk) => driver.receive(chunk));
 */
export class UsbProDriver {
  readonly actor: TableActor<typeof usbProLineMachine>;
  readonly #writer: MessageWriter;
  readonly #ports: OutputPorts;
  readonly #rdm: RdmExchange;
  readonly #input: LevelReader | undefined;
  readonly #receiver: FrameReceiver<UsbProMessage>;
  readonly #identity: UsbProIdentity = {};
  #probes = 0;
  #hasAskedPorts = false;
  #problem = NO_ANSWER;
  #isStopped = false;

  constructor(private readonly options: UsbProDriverOptions) {
    const { clock, write, onFrame = () => {}, onSlowTimeout = () => {}, queuedBytes = () => 0 } = options;
    const onFailure = (problem: string) => this.fail(problem);
    this.#writer = new MessageWriter(write, clock, onFailure);
    const [writer, identity] = [this.#writer, this.#identity];
    this.#ports = new OutputPorts({ clock, writer, queuedBytes, onFrame, onFailure });
    const { first: levels, pacer } = this.#ports;
    const send = (event: UsbProLineEvent["type"]) => this.actor.send(event);
    this.#rdm = new RdmExchange({ clock, writer, pacer, levels, identity, send, onSlowTimeout });
    this.#input = options.input && new LevelReader(options.input, clock);
    if (this.#input) this.#problem = NO_INPUT;
    const onStray = () => this.#input?.noteStrayBytes();
    this.#receiver = new FrameReceiver(USB_PRO_MESSAGES, clock, (message) => this.#handle(message), onStray);
    this.actor = new TableActor(steps(), this.#implementations(), { clock });
  }

  start(): this {
    this.actor.start().send("start");
    return this;
  }

  /** Whether a request is on the line. */
  get awaitsAnswer(): boolean {
    return this.#rdm.awaitsAnswer;
  }

  /** Whether the interface owes an answer, or a request waits for the line. */
  get expectsInput(): boolean {
    return this.#rdm.hasRequests || this.#ports.pacer.awaitsReceipt;
  }

  /** Whether it is an input to which frames are coming. */
  get isReceiving(): boolean {
    return this.#input?.hasHeardWithin(FLOWING_MS) === true;
  }

  /** Takes effect from the next frame. */
  setPace(pace: Pace, port = 1): void {
    this.#ports.setPace(port, pace);
  }

  /** Asks an interface that was opened without a probe what it is. The levels follow straight behind the question. */
  probe(): void {
    this.#problem = NO_ANSWER;
    this.actor.send("probe");
  }

  /** For after a change of speed, before which the interface may have read nonsense. */
  resynchronise(): void {
    this.#ports.pacer.distrust();
    this.#writer.send(FILLER);
    this.#ports.restart();
  }

  /** Takes bytes from the interface. */
  receive(chunk: Uint8Array): void {
    if (this.#isStopped) return;
    this.#receiver.push(chunk);
    this.#input?.endOfChunk(this.#receiver.isMidFrame);
  }

  /** Sends up to 512 slots, which the interface repeats. They are copied. A port that it lacks is sent nothing. */
  send(slots: Uint8Array, port = 1): void {
    const hadLevels = this.#ports.hasLevels;
    this.#ports.set(port, slots);
    if (!hadLevels) this.actor.send("levelsChanged");
  }

  /** Sends a port no more until the next `send`. Once that holds for all its ports, the interface is halted. */
  pause(port = 1): void {
    this.#ports.pause(port);
    if (!this.#ports.hasLevels) this.actor.send("levelsChanged");
  }

  /**
   * Puts an RDM frame on the line, start code first, and keeps it. Calls are served in order; the caller bounds them.
   */
  exchange(frame: Uint8Array, done: Heard, options: LineRequestOptions = {}): void {
    if (this.#isStopped) {
      done(undefined);
      return;
    }
    this.#rdm.add(frame, done, options);
  }

  /** For when the stream has broken. */
  fail(problem: string): void {
    this.#problem = problem;
    this.actor.send("failed");
  }

  /** Leaves the interface with the newest levels, even if RDM had halted them. */
  close(): void {
    if (this.#isStopped) return;
    this.#ports.halt();
    this.#ports.finish();
    this.#stop();
  }

  #stop(): void {
    this.#isStopped = true;
    for (const part of [this.actor, this.#ports, this.#writer, this.#receiver, this.#input, this.#rdm]) part?.stop();
  }

  #handle(message: UsbProMessage): void {
    const { label, data } = message;
    if (label === Label.RECEIVED) (this.#input ?? this.#rdm).hear(data);
    else if (this.#input?.isAccepting) {
      // The levels of a damaged frame can pass for any message, and must not make a sniffer of the interface.
      if (label === Label.SERIAL_NUMBER) this.actor.send("identified");
    } else if (label === Label.NO_REPLY) this.#rdm.noteTimeoutMessage();
    else {
      const told = readIdentity(message);
      Object.assign(this.#identity, told);
      if (label === Label.SNIFFED || (told.serial !== undefined && isSniffer(this.#identity))) {
        this.fail(SNIFFER);
        return;
      }
      this.#rdm.noteSignOfLife();
      if (told.firmware !== undefined) this.#ports.pacer.noteAnswer();
      this.actor.send("signOfLife");
      if (told.serial !== undefined) this.actor.send("identified");
    }
  }

  #sendProbe(): void {
    this.#probes++;
    this.#hasAskedPorts = isDmxKing(this.#identity);
    this.#writer.send(this.#hasAskedPorts ? PORTS_PROBE : PROBE);
    if (this.#input && !this.#hasAskedPorts) this.#writer.send(RECEIVE_ALL);
    this.#ports.restart();
  }

  #reportReady(): void {
    this.#problem = STOPPED_ANSWERING;
    this.#ports.suit(this.#identity);
    if (isRpidmx512(this.#identity)) {
      // It passes on no RDM answers if an earlier program has asked it for changes of DMX only.
      this.#writer.send(RECEIVE_ALL);
      this.#ports.restart();
    }
    this.#rdm.suit();
    this.options.onReady({ ...this.#identity });
  }

  #implementations(): Implementations {
    const [ports, levels, input] = [this.#ports, this.#ports.first, this.#input];
    // A request may have halted the further ports too.
    const rdm = this.#rdm.implementations(() => ports.repeatFurther());
    return {
      actions: {
        ...rdm.actions,
        sendFiller: () => this.#writer.send(FILLER),
        sendProbe: () => this.#sendProbe(),
        reportReady: () => this.#reportReady(),
        reportFailure: () => {
          this.options.onFailure(this.#problem);
          this.#stop();
        },
        askToListen: () => this.#writer.send(haltRequest(this.#identity)),
        acceptFrames: () => {
          if (input) input.isAccepting = true;
        },
        haltLevels: () => ports.halt(),
        holdLevels: () => levels.hold(),
        resumeLevels: () => levels.resume(),
        repeatLevels: () => {
          levels.repeat();
          ports.repeatFurther();
        },
        restartLevels: () => ports.restart(),
      },
      guards: {
        ...rdm.guards,
        skipsProbe: () => !this.options.probe,
        wasSniffer: () => this.options.wasSniffer === true,
        probesLeft: () => this.#probes < PROBES,
        mustCountPorts: () => isDmxKing(this.#identity) && !this.#hasAskedPorts,
        isInput: () => input !== undefined,
        hasHeardLine: () => input?.hasHeardWithin(QUIET_INPUT_MS) === true,
        neverAnswers: () => this.#identity.serial === undefined,
        hasLevels: () => ports.hasLevels,
        levelsDue: () => levels.isDue,
        frameFinished: () => levels.restOfFrameMs <= 0,
      },
      delays: { ...rdm.delays, restOfFrame: () => Math.max(0, levels.restOfFrameMs) },
    };
  }
}
