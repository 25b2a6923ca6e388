import type { PartContext } from "./context.ts";
import type { Address, Reservations } from "./reservations.ts";

/** What a part says of itself while it runs. */
export interface PartStatus {
  /** One line for the start-up banner, such as "Art-Net on 127.0.0.1:6454". */
  readonly description: string;
  /** What it has now that another part may want after a reload. */
  readonly addresses?: readonly Address[];
}

/** A part that is "replaced" has a successor, so it leaves the stage as it is. */
export type StopReason = "replaced" | "removed" | "shutdown";

export interface RunningPart extends PartStatus {
  /** For an input or output whose device is slow to open. The start or reload waits for it, but other parts do not. */
  readonly ready?: Promise<unknown>;
  stop(reason: StopReason): Promise<void>;
}

/** A transport, an output, the cues or the web server. actors/gateway/parts.ts lists them. */
export interface GatewayPart<Config, Context = PartContext, Running extends RunningPart = RunningPart> {
  /**
   * The first phase of a start or reload. It finds all that could make `start` fail, and rejects with a ConfigError
   * for it. It changes nothing but `reservations`, which are released for it, whether the reload is committed or not.
   */
  prepare(config: Config, reservations: Reservations, context: Context): Promise<void>;
  /** The second phase, once its predecessor has stopped. */
  start(config: Config, context: Context): Promise<Running>;
  /** For a part that takes a new config while it runs. */
  inPlace?: {
    /** The keys whose change still needs a restart. */
    restartsOn?(config: Config): unknown;
    /** It is prepared and updated at every reload, even if its keys are the same. */
    followsRig?: boolean;
    /** Called before the commit moves any fixture or output. */
    ahead?(running: Running, config: Config): void;
    update(running: Running, config: Config): Promise<void>;
  };
}

/**
 * Starts a part. Whatever `start` puts on the stack is undone, last first, when the part stops or if `start` fails.
 * Just before that, `stopped` is aborted, with the `StopReason` as its reason.
 * @example
 * startPart(async (untilStop) => {
 *   untilStop.use(context.universes.onChange(announce));
 *   untilStop.defer(await runTransport("ddp", context, open));
 *   return { description: "DDP" };
 * });
 */
export async function startPart<Status extends PartStatus>(
  start: (untilStop: AsyncDisposableStack, stopped: AbortSignal) => Promise<Status>,
): Promise<Status & RunningPart> {
  const untilStop = new AsyncDisposableStack();
  const stopping = new AbortController();
  function stop(reason: StopReason): Promise<void> {
    stopping.abort(reason);
    return untilStop.disposeAsync();
  }
  try {
    return Object.assign(await start(untilStop, stopping.signal), { stop });
  } catch (error) {
    await stop("removed");
    throw error;
  }
}

export const stopReasonOf = (stopped: AbortSignal): StopReason => stopped.reason;
