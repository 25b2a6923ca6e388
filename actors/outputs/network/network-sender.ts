import type { Clock } from "../../../base/clock.ts";
import { messageOf } from "../../../base/error.ts";
import type { PartContext } from "../../parts/context.ts";
import { LoopWatch } from "../../parts/loop-watch.ts";
import { SlicedClock } from "../../runtime/sliced-clock.ts";
import { ArtNetSource } from "./artnet-source.ts";
import { LevelSocket, type Origin } from "./level-socket.ts";
import { SacnSource } from "./sacn-source.ts";

/** What a gateway's network outputs and cues share on one interface: the sockets, and a source for each protocol. */
export class NetworkSender {
  /** By gateway, and then by interface and port. */
  static readonly #inUse = new WeakMap<object, Map<string, NetworkSender>>();
  readonly socket: LevelSocket;
  readonly artNet: ArtNetSource;
  readonly loops: LoopWatch;
  /** For the streams' timers, of which a thousand may be due at once. */
  readonly clock: Clock;
  #sacn: SacnSource | undefined;
  #opened: Promise<() => Promise<void>> | undefined;
  #users = 0;

  private constructor(
    origin: Origin,
    private readonly context: PartContext,
  ) {
    this.socket = new LevelSocket(origin, context);
    this.clock = new SlicedClock(context.clock, (error) => context.log.error(`Levels not sent: ${messageOf(error)}`));
    this.artNet = new ArtNetSource(this.socket, this.clock, context);
    this.loops = LoopWatch.of(context);
  }

  /** Resolves once the socket is open, or waits for its interface. It closes when its last user's stack is disposed. */
  static async use(origin: Origin, context: PartContext, untilStop: AsyncDisposableStack): Promise<NetworkSender> {
    const inUse = NetworkSender.#inUse.getOrInsertComputed(context.levels, () => new Map());
    const key = `${origin.interface} ${origin.port}`;
    const sender = inUse.getOrInsertComputed(key, () => new NetworkSender(origin, context));
    sender.#users++;
    sender.#opened ??= sender.socket.open();
    untilStop.defer(async () => {
      if (--sender.#users > 0) return;
      inUse.delete(key);
      const close = await sender.#opened?.catch(() => undefined);
      await close?.();
    });
    await sender.#opened;
    return sender;
  }

  get sacn(): SacnSource {
    this.#sacn ??= new SacnSource(this.context, this.socket, this.clock);
    return this.#sacn;
  }
}
