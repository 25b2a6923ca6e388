/** Something that only one part can have at a time. */
export type Address =
  | { kind: "udp" | "tcp"; host: string; port: number }
  /** Outputs on different ports of one device share it, but none is the successor of another. */
  | { kind: "path"; path: string; outputPort?: number }
  /** A universe that is sent, such as "sacn 7", to one host or to all. */
  | { kind: "stream"; stream: string; host: string | undefined };

/** A wildcard or a name may stand for any other host. */
const isOneHost = (host: string) => /^[\d.]+$|:/.test(host) && host !== "0.0.0.0" && host !== "::";

export function overlap(a: Address, b: Address): boolean {
  if (a.kind === "path" || b.kind === "path") return a.kind === "path" && b.kind === "path" && a.path === b.path;
  if (a.kind === "stream" && b.kind === "stream")
    return a.stream === b.stream && (a.host ?? b.host) === (b.host ?? a.host);
  if (a.kind === "stream" || b.kind === "stream") return false;
  const sameHost = a.host === b.host || !isOneHost(a.host) || !isOneHost(b.host);
  return a.kind === b.kind && a.port === b.port && a.port !== 0 && sameHost;
}

const outputPortOf = (address: Address) => (address.kind === "path" ? address.outputPort : undefined);

/** Whether a part at one address carries on the work of a part at the other. */
export const takesOver = (a: Address, b: Address): boolean => overlap(a, b) && outputPortOf(a) === outputPortOf(b);

/**
 * Opens the address to prove that it can be had, and puts what it opened on `held`. `isInherited` says that a part
 * which is about to stop still has it, so that only the rest can be checked.
 */
export type Reserve = (held: AsyncDisposableStack, isInherited: boolean) => unknown;

/** The addresses that one part holds from its prepare until it starts, or until the reload is aborted. */
export class Reservations {
  readonly addresses: Address[] = [];
  /** Closed just before the part starts. */
  readonly held = new AsyncDisposableStack();
  /** Closed once the part has started, for a device that must not be closed in between. */
  readonly heldThroughStart = new AsyncDisposableStack();

  constructor(private readonly canInherit: (address: Address) => boolean) {}

  /** Rejects as `open` does. */
  async reserve(address: Address, open: Reserve): Promise<void> {
    await open(this.held, this.canInherit(address));
    this.addresses.push(address);
  }

  async release(): Promise<void> {
    await this.held.disposeAsync();
    await this.heldThroughStart.disposeAsync();
  }
}
