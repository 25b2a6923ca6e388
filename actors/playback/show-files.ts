import type { Remote } from "comlink";
import { TIMED_OUT, withTimeout } from "../../base/clock.ts";
import { FootlightError } from "../../base/error.ts";
import { FAILURES, type Failure } from "../../base/failures.ts";
import type { PlaybackApi } from "../../workers/playback/messages.ts";
import type { Services } from "../runtime/services.ts";
import { SupervisedWorker } from "../runtime/supervised-worker.ts";

/** Within the time that a command waits for its answer. */
export const DISK_WAIT_MS = 8000;

type Use<Result> = (api: Remote<PlaybackApi>) => Promise<Result>;

/** The near end of the playback worker, which does all the file work. */
export class ShowFiles {
  readonly worker: SupervisedWorker<PlaybackApi>;

  constructor(private readonly services: Services) {
    this.worker = new SupervisedWorker<PlaybackApi>({ name: "playback", entry: "playback", services }).start();
  }

  call<Result>(use: Use<Result>): Promise<Result> {
    return this.worker.call(use).catch((error: Error) => {
      throw Object.hasOwn(FAILURES, error.name) ? new FootlightError(error.name as Failure, error.message) : error;
    });
  }

  /** For work that someone waits for. */
  async inTime<Result>(work: Promise<Result>): Promise<Result> {
    const result = await withTimeout(work, DISK_WAIT_MS, this.services.clock);
    if (result !== TIMED_OUT) return result;
    throw new FootlightError(
      "no-answer",
      `the shows' disk is too slow: it has not answered in ${DISK_WAIT_MS / 1000} s`,
    );
  }

  ask<Result>(use: Use<Result>): Promise<Result> {
    return this.inTime(this.call(use));
  }
}
