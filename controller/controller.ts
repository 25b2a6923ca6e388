import { copyBytes, toHex } from "../base/bytes.ts";
import { systemClock } from "../base/clock.ts";
import { BAUD_RANGE, UNIVERSE_SIZE, USB_PRO_BAUD } from "../base/dmx.ts";
import { checkRange, FootlightError, messageOf } from "../base/error.ts";
import { MAX_UNIVERSE } from "../config/sections/common.ts";
import { parseHostAddress } from "../config/sections/host.ts";
import { FLAG_BITS, type Flag } from "../protocol/host/message.ts";
import type { AnyValues, Fields, RequestArguments, Values } from "../protocol/rdm/fields.ts";
import { START_CODE } from "../protocol/rdm/frame.ts";
import { HeldMessages } from "../protocol/rdm/held-messages.ts";
import {
  ALL_SUB_DEVICES,
  CommandClass,
  MAX_DATA_SIZE,
  type RdmResponse,
  ResponseType,
  ROOT_DEVICE,
} from "../protocol/rdm/message.ts";
import type { Operation, Parameter } from "../protocol/rdm/parameter.ts";
import { QUEUED_MESSAGE, STATUS_MESSAGES } from "../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES, isBroadcast, makeUid, PROTOTYPE_MANUFACTURER, parseUid, type Uid } from "../protocol/rdm/uid.ts";
import { ArtNetClient } from "./artnet/client.ts";
import { CallOrder } from "./call-order.ts";
import type { E133Options } from "./e133-link.ts";
import { HostClient } from "./host/client.ts";
import {
  type Discovered,
  type DiscoverOptions,
  type FrameOptions,
  IncompleteDiscoveryError,
  type Link,
  type OpenLink,
} from "./link.ts";
import { RdmTransaction, subjectOf } from "./rdm-transaction.ts";

export const DEFAULT_TIMEOUT_MS = 1000;
/** An RDMnet gateway waits out a responder's ACK_TIMER before it answers. */
export const DEFAULT_RDMNET_TIMEOUT_MS = 5000;
export const DEFAULT_RETRIES = 2;
export const DEFAULT_NODE = "127.0.0.1";
const CONTROLLER_UID = makeUid(PROTOTYPE_MANUFACTURER, 0xffff_ff00);
/** Over Art-Net, controllers hear each other's answers, so each takes one of this many UIDs below that one. */
const ARTNET_UIDS = 0xff00;

export interface ControllerOptions extends E133Options {
  /** An Art-Net node's address, perhaps with `:port`, or a broadcast address. By default, the node on this machine. */
  artnet?: string;
  /** A host link: `address:port`, or the path of a Unix socket. */
  host?: string;
  /** The serial device of a DMX USB Pro on this machine, which is then driven with no gateway between. */
  usb?: string;
  /** With `usb`, the speed of a compatible that needs its own. By default, 115,200. */
  baud?: number;
  /** Over Art-Net or RDMnet, the one universe to use. Without it, each responder is looked for, and levels go to universe 1. */
  universe?: number;
  /** How long each try waits for an answer. */
  timeoutMs?: number;
  /** How many more times an unanswered request is sent. */
  retries?: number;
  /**
   * Hears each status message that comes unasked: on the way to an answer that was put off, or from an RDMnet gateway.
   * Without it, they are added to this controller's next GET of STATUS_MESSAGES.
   */
  onStatus?(status: ResponderStatus): void;
}

/** One of STATUS_MESSAGES' `messages`, and the responder that gave it. */
export type ResponderStatus = { uid: Uid } & Values<typeof STATUS_MESSAGES.get.response.fields>["messages"][number];

/** A responder, or one of its sub-devices. A UID may be given as text. */
export type Target = Uid | string | { uid: Uid | string; subDevice: number };

function encodeRequest(name: string, { request }: Operation, values: AnyValues): Uint8Array {
  try {
    return request.encode(values as Values);
  } catch (error) {
    throw new FootlightError("bad-value", `${name}: ${messageOf(error)}`, { cause: error });
  }
}

/**
 * An RDM controller and source of levels. Calls are carried out one at a time, in order, except that over RDMnet
 * GETs for different responders overlap. They reject with a FootlightError
 * whose `code` is "nack", "timeout", "response", "limit", "network", "device" or "input".
 *
 * @example
 * using controller = await Controller.connect({ artnet: "10.0.0.2" });
 * for (const { uid } of await controller.discover()) console.log(await controller.get(uid, DEVICE_INFO));
 */
export class Controller implements Disposable {
  /** @internal For `footlight verify`, which needs the raw exchange. */
  readonly opened: OpenLink;
  readonly #link: Link;
  readonly #transaction: RdmTransaction;
  readonly #calls: CallOrder;
  readonly #onStatus: ControllerOptions["onStatus"];
  readonly #held = new HeldMessages();

  private constructor(opened: OpenLink, onStatus: ControllerOptions["onStatus"]) {
    const { link, source, policy } = opened;
    this.opened = opened;
    this.#link = link;
    this.#onStatus = onStatus;
    // An RDMnet gateway keeps them for a GET itself.
    if (onStatus) link.watchMessages?.((message) => this.#passOn(message));
    this.#calls = new CallOrder(link.getsAtOnce ?? 1);
    this.#transaction = new RdmTransaction(link, source, policy, systemClock);
  }

  /** Opens a link to an Art-Net node, a host link, a USB interface or an RDMnet broker, or as an LLRP manager. */
  static async connect(options: ControllerOptions = {}): Promise<Controller> {
    const { artnet, host, usb, llrp, universe, retries = DEFAULT_RETRIES } = options;
    const isRdmnet = options.rdmnet !== undefined && options.rdmnet !== false;
    const { timeoutMs = isRdmnet ? DEFAULT_RDMNET_TIMEOUT_MS : DEFAULT_TIMEOUT_MS } = options;
    if (options.scope !== undefined && !isRdmnet) throw new FootlightError("bad-argument", "only RDMnet has a scope");
    if (options.interface !== undefined && !isRdmnet && !llrp)
      throw new FootlightError("bad-argument", "an interface is named only for LLRP and RDMnet");
    if (options.baud !== undefined && usb === undefined)
      throw new FootlightError("bad-argument", "only a USB interface has a baud rate");
    checkRange("the baud rate", options.baud ?? USB_PRO_BAUD, BAUD_RANGE.min, BAUD_RANGE.max);
    checkRange("the timeout", timeoutMs, 1, 600_000);
    checkRange("retries", retries, 0, 100);
    checkRange("the universe", universe ?? 0, 0, MAX_UNIVERSE);
    const policy = { timeoutMs, retries };
    let link: Link;
    if (isRdmnet || llrp) {
      if ((isRdmnet && llrp) || (artnet ?? host ?? usb) !== undefined)
        throw new FootlightError("bad-argument", `give ${llrp ? "LLRP" : "RDMnet"} or another link, not both`);
      link = await (await import("./e133-link.ts")).openE133Link(options, policy, systemClock);
    } else if (usb !== undefined) {
      const { NO_UNIVERSE, UsbClient } = await import("./usbpro/client.ts");
      if (artnet !== undefined || host !== undefined)
        throw new FootlightError("bad-argument", "give a USB interface or another link, not both");
      if (universe !== undefined) throw new FootlightError("bad-argument", NO_UNIVERSE);
      link = await UsbClient.open(usb, policy, options.baud);
    } else if (host === undefined)
      link = await ArtNetClient.open(artnet ?? DEFAULT_NODE, universe, policy, systemClock);
    else {
      const address = parseHostAddress(host);
      if (!address)
        throw new FootlightError("bad-address", `"${host}" is neither address:port nor the path of a socket`);
      if (artnet !== undefined)
        throw new FootlightError("bad-argument", "give an Art-Net node or a host link, not both");
      if (universe !== undefined)
        throw new FootlightError("bad-argument", "a host link's universe is set by its gateway");
      link = await new HostClient(address, CONTROLLER_UID, policy, systemClock).connect();
    }
    const source = CONTROLLER_UID - (link instanceof ArtNetClient ? Math.ceil(Math.random() * ARTNET_UIDS) : 0);
    return new Controller({ link, source, policy }, options.onStatus);
  }

  /** Every responder within reach, by gateway, universe and UID. If any may be missing, it rejects or calls `onProblem`. */
  discover(options: DiscoverOptions = {}): Promise<Discovered[]> {
    return this.#calls
      .alone(() => this.#link.discover(options))
      .catch((error) => {
        if (!(error instanceof IncompleteDiscoveryError && options.onProblem)) throw error;
        options.onProblem(error);
        return error.found;
      });
  }

  /** Reads a parameter, following ACK_TIMER and ACK_OVERFLOW. */
  async get<Request extends Fields, Response extends Fields>(
    target: Target,
    parameter: Parameter<Operation<Request, Response>>,
    ...[values]: RequestArguments<Request>
  ): Promise<Values<Response>> {
    return (await this.#request(target, parameter, "get", values)) as Values<Response>;
  }

  /** Changes a parameter. Resolves with nothing for a broadcast, which is never answered. */
  async set<Request extends Fields, Response extends Fields>(
    target: Target,
    parameter: Parameter<Operation | undefined, Operation<Request, Response>>,
    ...[values]: RequestArguments<Request>
  ): Promise<Values<Response> | undefined> {
    return (await this.#request(target, parameter, "set", values)) as Values<Response> | undefined;
  }

  /**
   * Sends an RDM frame once, exactly as given, however wrong. Resolves with the bytes that came back, unchecked, or
   * with nothing. Neither link carries a start code, so that one byte must be right.
   * @example
   * await controller.sendFrame(encodeFrame(request, { checksum: 0 }), { timeoutMs: 50 }); // undefined
   */
  async sendFrame(frame: Uint8Array, options: FrameOptions = {}): Promise<Uint8Array | undefined> {
    checkRange("the size of a frame", frame.length, 2, 1 + UNIVERSE_SIZE);
    if (frame[0] !== START_CODE)
      throw new FootlightError("bad-argument", "a frame must begin with the start code, 0xcc");
    checkRange("the timeout", options.timeoutMs ?? 1, 1, 600_000);
    checkRange("the universe", options.universe ?? 0, 0, MAX_UNIVERSE);
    const kept = copyBytes(frame);
    return this.#calls.alone(() => this.#link.sendFrame(kept, options));
  }

  /** Sends one frame of levels, from slot 1. */
  async sendLevels(levels: Uint8Array | readonly number[]): Promise<void> {
    checkRange("the number of levels", levels.length, 1, UNIVERSE_SIZE);
    for (const level of levels) checkRange("a level", level, 0, 255);
    const slots = Uint8Array.from(levels);
    await this.#calls.alone(() => this.#link.sendLevels(slots));
  }

  /** Reads and clears the host link's flags. */
  async flags(): Promise<Record<"logOverflow" | "txDrop" | "txError", boolean>> {
    const packed = await this.#calls.alone(() => this.#link.readFlags());
    const raised = (flag: Flag) => (packed & FLAG_BITS[flag]) !== 0;
    return { logOverflow: raised("logOverflow"), txDrop: raised("txDrop"), txError: raised("txError") };
  }

  /** Calls still under way reject. */
  close(): void {
    this.#link.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #passOn(message: RdmResponse): void {
    if (message.pid !== STATUS_MESSAGES.pid || message.responseType !== ResponseType.ACK) return;
    if (!this.#onStatus) this.#held.hold(message);
    for (const status of STATUS_MESSAGES.get.response.read(message.data)?.messages ?? [])
      this.#onStatus?.({ uid: message.source, ...status });
  }

  async #request(target: Target, parameter: Parameter, verb: "get" | "set", values: AnyValues = {}) {
    const { uid: given, subDevice } = typeof target === "object" ? target : { uid: target, subDevice: ROOT_DEVICE };
    const uid = typeof given === "string" ? parseUid(given) : given;
    if (uid === undefined || !Number.isInteger(uid) || uid < 0 || uid > ALL_DEVICES)
      throw new FootlightError("bad-uid", `"${given}" is not a UID such as 7ff0:00000001`);
    const { name, pid, [verb]: operation } = parameter;
    if (!operation) throw new FootlightError("unsupported-request", `${name} has no ${verb.toUpperCase()}`);
    if (verb === "get" && isBroadcast(uid))
      throw new FootlightError("unsupported-request", "a broadcast GET is never answered");
    checkRange("the sub-device", subDevice, ROOT_DEVICE, ALL_SUB_DEVICES);
    const data = encodeRequest(name, operation, values);
    checkRange("the size of a request's data", data.length, 0, MAX_DATA_SIZE);
    const commandClass = verb === "get" ? CommandClass.GET : CommandClass.SET;
    const mayOverflow = operation.response.size.max > MAX_DATA_SIZE;
    const maxSize = mayOverflow || pid === QUEUED_MESSAGE.pid ? undefined : operation.response.size.max;
    const command = { destination: uid, subDevice, commandClass, pid, data, name, mayOverflow, maxSize };
    const ask = async () => {
      this.#held.outdate(command);
      const response = await this.#transaction.ask(command, (message) => this.#passOn(message));
      return response && this.#held.amend(command, response);
    };
    const response = await (verb === "get" ? this.#calls.besideOthers(uid, ask) : this.#calls.alone(ask));
    if (!response) return undefined;
    // A queued message is about another PID, whose number the caller needs to make sense of it.
    const answer =
      response.pid === pid ? operation.response.read(response.data) : { pid: response.pid, data: response.data };
    if (answer) return answer;
    const problem = `bad response: its data [${toHex(response.data)}] is not the size that the PID has`;
    throw new FootlightError("bad-response", `${subjectOf(command)}: ${problem}`);
  }
}
