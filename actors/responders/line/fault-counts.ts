import type { Uid } from "../../../protocol/rdm/uid.ts";
import type { Metrics } from "../../runtime/metrics.ts";

/** How often each fault of `misbehave` was committed. An answer that is dropped or too late counts as that alone. */
export interface FaultCounts {
  /** Answers held back, by `delay_ms` or `jitter_ms`. */
  delay: number;
  /** Answers held back for longer than the line waits, and so never heard. */
  too_late: number;
  drop: number;
  bad_checksum: number;
  bad_transaction: number;
  ignore_mute: number;
  answer_broadcast: number;
}

export type Fault = keyof FaultCounts;

const noFaults = (): FaultCounts => ({
  delay: 0,
  too_late: 0,
  drop: 0,
  bad_checksum: 0,
  bad_transaction: 0,
  ignore_mute: 0,
  answer_broadcast: 0,
});

/** A rig's injected faults. The counts outlive a responder that is replaced or removed. */
export class FaultCounter {
  readonly #total = noFaults();
  readonly #byUid = new Map<Uid, FaultCounts>();

  constructor(private readonly metrics: Metrics) {}

  count(uid: Uid, fault: Fault): void {
    this.#byUid.getOrInsertComputed(uid, noFaults)[fault]++;
    if (this.#total[fault]++ > 0) return;
    this.metrics.observe({
      name: "footlight_injected_faults_total",
      help: "Faults that responders committed because of `misbehave`.",
      type: "counter",
      labels: { fault },
      read: () => this.#total[fault],
    });
  }

  /** A copy: of one responder's counts, or of the whole rig's. */
  read(uid?: Uid): FaultCounts {
    return { ...(uid === undefined ? this.#total : (this.#byUid.get(uid) ?? noFaults())) };
  }
}
