import { sameBytes } from "../../base/bytes.ts";

/** Packets of one universe that may be on their way back at once. */
const REMEMBERED = 16;

/** The levels that a gateway has lately sent, which its receivers tell from a controller's on the same host. */
export class OwnPackets {
  static readonly #ofGateway = new WeakMap<object, OwnPackets>();
  readonly #sent = new Map<number, Uint8Array[]>();

  /** One for each gateway, which its transports find through the `levels` that they share. */
  static of({ levels }: { levels: object }): OwnPackets {
    const own = OwnPackets.#ofGateway.get(levels) ?? new OwnPackets();
    OwnPackets.#ofGateway.set(levels, own);
    return own;
  }

  remember(universe: number, packet: Uint8Array): void {
    this.#sent.set(universe, [packet, ...(this.#sent.get(universe) ?? [])].slice(0, REMEMBERED));
  }

  has(universe: number, packet: Uint8Array): boolean {
    return this.#sent.get(universe)?.some((sent) => sameBytes(sent, packet)) ?? false;
  }
}
