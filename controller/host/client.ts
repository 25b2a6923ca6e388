import type { Socket, SocketHandler } from "bun";
import { copyBytes, NO_BYTES, readU8, readU16 } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import { errorCode, FootlightError, messageOf } from "../../base/error.ts";
import { formatEndpoint } from "../../config/sections/common.ts";
import type { HostAddress } from "../../config/sections/host.ts";
import { FrameReceiver } from "../../io/frame-receiver.ts";
import { NonBlockingSender } from "../../io/non-blocking-sender.ts";
import type { SendResult } from "../../machines/rdm-transaction.ts";
import {
  DUB_TIMING_SIZE,
  encodeHostRequest,
  HOST_RESPONSES,
  HostCommand,
  type HostResponse,
  RDM_TIMING_SIZE,
  ReturnCode,
} from "../../protocol/host/message.ts";
import { DISC_UNIQUE_BRANCH, dubRequest, muteRequest, unMuteRequest } from "../../protocol/rdm/discovery.ts";
import { nameOfCode } from "../../protocol/rdm/fields.ts";
import { AT, checkResponse, decodeFrame, encodeFrame } from "../../protocol/rdm/frame.ts";
import { CommandClass, type RdmRequest } from "../../protocol/rdm/message.ts";
import { isBroadcast, readUid, type Uid } from "../../protocol/rdm/uid.ts";
import { type DiscoveryLine, discoverWholeLine } from "../line-discovery.ts";
import type { Discovered, DiscoverOptions, FrameOptions, Link, LinkKind, RetryPolicy } from "../link.ts";
import { ResponseWaiter } from "../response-waiter.ts";
import { isFromAddressee } from "../search-line.ts";

/** Return codes that tell what happened on the line. Any other means that the request never got there. */
const LINE_OUTCOMES: number[] = [
  ReturnCode.OK,
  ReturnCode.RDM_TIMEOUT,
  ReturnCode.BROADCAST_RESPONSE,
  ReturnCode.INVALID_RESPONSE,
];

/** The host's end of the host link. */
export class HostClient implements Link {
  readonly description: string;
  readonly #waiter: ResponseWaiter<HostResponse>;
  readonly #receiver: FrameReceiver<HostResponse>;
  readonly #sender = new NonBlockingSender({
    write: (bytes) => this.#socket?.write(bytes) ?? 0,
    onError: () => this.close(),
  });
  #socket: Socket<unknown> | undefined;
  #token = 0;

  constructor(
    private readonly address: HostAddress,
    private readonly source: Uid,
    private readonly policy: RetryPolicy,
    clock: Clock,
  ) {
    this.description = `the host link at ${"path" in address ? address.path : formatEndpoint(address)}`;
    this.#waiter = new ResponseWaiter(clock);
    this.#receiver = new FrameReceiver(HOST_RESPONSES, clock, (response) => this.#waiter.deliver(response));
  }

  async connect(): Promise<this> {
    const { address } = this;
    const socket: SocketHandler<unknown> = {
      data: (_, chunk) => this.#receiver.push(chunk),
      drain: () => this.#sender.drain(),
      close: () => this.close(),
      error: () => this.close(),
    };
    try {
      this.#socket = await ("path" in address
        ? Bun.connect({ unix: address.path, socket })
        : Bun.connect({ hostname: address.host, port: address.port, socket }));
    } catch (error) {
      const problem = errorCode(error) ?? messageOf(error);
      const message = `cannot connect to ${this.description} (${problem}); is the gateway running?`;
      throw new FootlightError("unreachable", message, { cause: error });
    }
    this.#socket.setNoDelay(true);
    return this;
  }

  async exchange(request: RdmRequest): Promise<SendResult> {
    const command = isBroadcast(request.destination) ? HostCommand.BROADCAST_RDM : HostCommand.RDM;
    const { returnCode, payload } = await this.#ask(command, encodeFrame(request).subarray(1));
    if (payload.length <= RDM_TIMING_SIZE) return returnCode === ReturnCode.INVALID_RESPONSE ? "too-short" : "silence";
    return checkResponse(decodeFrame(payload.subarray(RDM_TIMING_SIZE)), request);
  }

  async sendFrame(frame: Uint8Array, { universe }: FrameOptions): Promise<Uint8Array | undefined> {
    if (universe !== undefined)
      throw new FootlightError("bad-argument", "a host link's universe is set by its gateway");
    const isDub = frame[AT.commandClass] === CommandClass.DISCOVERY && readU16(frame, AT.pid) === DISC_UNIQUE_BRANCH;
    const addressed = isBroadcast(readUid(frame, AT.destination)) ? HostCommand.BROADCAST_RDM : HostCommand.RDM;
    const { payload } = await this.#ask(isDub ? HostCommand.DUB : addressed, frame.subarray(1));
    const heard = payload.subarray(isDub ? DUB_TIMING_SIZE : RDM_TIMING_SIZE);
    return heard.length > 0 ? heard : undefined;
  }

  async kindFor(): Promise<LinkKind> {
    return "footlight-stream";
  }

  async discover({ onProgress }: DiscoverOptions): Promise<Discovered[]> {
    const line: DiscoveryLine = {
      branch: async (lower, upper) => {
        const dub = encodeFrame(dubRequest(this.source, lower, upper, this.#token));
        const { returnCode, payload } = await this.#ask(HostCommand.DUB, dub.subarray(1));
        return returnCode === ReturnCode.RDM_TIMEOUT ? undefined : payload.subarray(DUB_TIMING_SIZE);
      },
      mute: async (uid) => {
        const request = muteRequest(this.source, uid, this.#token);
        return isFromAddressee(await this.sendFrame(encodeFrame(request), {}), request);
      },
      unMute: (uid) => this.exchange(unMuteRequest(this.source, uid, this.#token)),
    };
    return discoverWholeLine(line, this.description, { retries: this.policy.retries, onProgress });
  }

  async sendLevels(slots: Uint8Array): Promise<void> {
    await this.#ask(HostCommand.DMX, slots);
  }

  async readFlags(): Promise<number> {
    return readU8((await this.#ask(HostCommand.GET_FLAGS)).payload, 0);
  }

  close(): void {
    this.#waiter.close(new FootlightError("connection-closed", `the connection to ${this.description} was closed`));
    this.#receiver.stop();
    this.#socket?.close();
  }

  /** A stream loses nothing, so a message is sent once, and waits as long as all the tries would. */
  async #ask(command: number, payload = NO_BYTES): Promise<HostResponse> {
    const token = this.#token;
    this.#token = (token + 1) & 0xff;
    const waitMs = this.policy.timeoutMs * (this.policy.retries + 1);
    const answer = this.#waiter.wait(waitMs, (reply) =>
      reply.token === token && reply.command === command ? { ...reply, payload: copyBytes(reply.payload) } : undefined,
    );
    this.#sender.send(encodeHostRequest({ token, command, payload }));
    const response = await answer;
    if (!response) throw new FootlightError("no-answer", `timeout: ${this.description} did not answer in ${waitMs} ms`);
    if (LINE_OUTCOMES.includes(response.returnCode)) return response;
    const code = nameOfCode(ReturnCode, response.returnCode) ?? response.returnCode;
    throw new FootlightError("link-refused", `${this.description} refused the request with return code ${code}`);
  }
}
