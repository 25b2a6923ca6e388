import { FootlightError } from "../../base/error.ts";
import { type OpenUsbPro, openUsbPro } from "../../drivers/usbpro/open.ts";
import type { SendResult } from "../../machines/rdm-transaction.ts";
import { checkResponse, decodeFrame, encodeFrame } from "../../protocol/rdm/frame.ts";
import type { RdmRequest } from "../../protocol/rdm/message.ts";
import { describeIdentity, hasRdm, isVirtual } from "../../protocol/usbpro/identity.ts";
import { discoverWholeLine } from "../line-discovery.ts";
import type { Discovered, DiscoverOptions, Link, LinkFrameOptions, LinkKind, RetryPolicy } from "../link.ts";
import { searchLine } from "../search-line.ts";

export const NO_UNIVERSE = "a USB interface has one line, and no universe to choose";

/** A DMX USB Pro on this machine as a controller's link, with no gateway between. The interface times the answers. */
export class UsbClient implements Link {
  /** `close` returns before the device is free, so the next `open` waits for it. */
  static #closing: Promise<unknown> = Promise.resolve();
  readonly description: string;
  #ended: FootlightError | undefined;
  #isClosed = false;

  private constructor(
    device: string,
    private readonly usbPro: OpenUsbPro,
    private readonly policy: RetryPolicy,
  ) {
    this.description = `the USB interface ${device}`;
  }

  /** Rejects with "device-failed", which names the cause and the remedy. */
  static async open(device: string, policy: RetryPolicy, baud?: number): Promise<UsbClient> {
    await UsbClient.#closing;
    let client: UsbClient | undefined;
    const onLost = (problem: string) => {
      if (client) client.#ended ??= new FootlightError("connection-closed", problem);
    };
    client = new UsbClient(device, await openUsbPro(device, { onLost, baud }), policy);
    return client;
  }

  async exchange(request: RdmRequest): Promise<SendResult> {
    const heard = await this.sendFrame(encodeFrame(request));
    return heard ? checkResponse(decodeFrame(heard), request) : "silence";
  }

  async sendFrame(
    frame: Uint8Array,
    { universe, expectsSilence }: LinkFrameOptions = {},
  ): Promise<Uint8Array | undefined> {
    const { driver, identity } = this.usbPro;
    if (universe !== undefined) throw new FootlightError("bad-argument", NO_UNIVERSE);
    if (!hasRdm(identity)) {
      const what = `${this.description} (${describeIdentity(identity)}) sends DMX but not RDM`;
      throw new FootlightError("unsupported-request", `${what}; an Enttec DMX USB Pro needs firmware 2.4 or later`);
    }
    const heard = await new Promise<Uint8Array | undefined>((resolve) =>
      driver.exchange(frame, resolve, { expectsSilence }),
    );
    if (this.#ended) throw this.#ended;
    return heard;
  }

  async kindFor(): Promise<LinkKind> {
    return isVirtual(this.usbPro.identity) ? "footlight-stream" : "interface";
  }

  async discover({ onProgress }: DiscoverOptions): Promise<Discovered[]> {
    const line = searchLine(
      (request) => this.sendFrame(encodeFrame(request)),
      () => false,
    );
    return discoverWholeLine(line, this.description, { retries: this.policy.retries, onProgress });
  }

  /** The interface repeats them, even after `close`. */
  async sendLevels(slots: Uint8Array): Promise<void> {
    if (this.#ended) throw this.#ended;
    this.usbPro.driver.send(slots);
  }

  async readFlags(): Promise<number> {
    throw new FootlightError("unsupported-request", "only a host link has flags");
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#ended ??= new FootlightError("connection-closed", `${this.description} was closed`);
    UsbClient.#closing = Promise.allSettled([UsbClient.#closing, this.usbPro.close()]).then(() => {});
  }
}
