import { FootlightError } from "../../base/error.ts";
import type { DigitalInputs, InputEdge } from "../../models/api/hardware.ts";
import { formatUid, type Uid } from "../../protocol/rdm/uid.ts";
import type { Rig } from "./rig.ts";

/** The contact inputs of whichever responder has a UID, so that they and their subscriptions outlive a reload. */
export class FollowedInputs implements DigitalInputs {
  constructor(
    private readonly rig: Rig,
    private readonly uid: Uid,
  ) {}

  get #current(): DigitalInputs | undefined {
    return this.rig.responders.get(this.uid)?.lease?.openedInputs;
  }

  get pinCount(): number {
    return this.#current?.pinCount ?? 0;
  }

  readAll(): number | undefined {
    return this.#current?.readAll();
  }

  read(pin: number): boolean | undefined {
    return this.#current?.read(pin);
  }

  refresh(): Promise<number> {
    return (
      this.#current?.refresh() ??
      Promise.reject(new FootlightError("missing-feature", `${formatUid(this.uid)} has no inputs`))
    );
  }

  subscribe(listener: (edge: InputEdge) => void): () => void {
    let unsubscribe = this.#current?.subscribe(listener);
    const watching = this.rig.watch(this.uid, () => {
      unsubscribe?.();
      unsubscribe = this.#current?.subscribe(listener);
    });
    return () => {
      watching[Symbol.dispose]();
      unsubscribe?.();
    };
  }
}
