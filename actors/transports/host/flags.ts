import { createActor } from "xstate";
import { flagsMachine, packFlags } from "../../../machines/flags.ts";
import { FLAG_BITS, type Flag } from "../../../protocol/host/message.ts";

/** A running flags chart, with its state at hand as a byte, since every reply asks for it. */
export class Flags {
  readonly actor = createActor(flagsMachine);
  #packed = 0;

  constructor() {
    this.actor.subscribe((snapshot) => {
      this.#packed = packFlags(snapshot);
    });
    this.actor.start();
  }

  get packed(): number {
    return this.#packed;
  }

  raise(flag: Flag): void {
    // A flood raises the same flag for every request; only the change is news to the chart.
    if (!(this.#packed & FLAG_BITS[flag])) this.actor.send({ type: flag });
  }

  /** Clears the flags that `send` was given, if it accepts them. */
  report(send: (packed: number) => boolean): void {
    const packed = this.#packed;
    if (send(packed)) this.actor.send({ type: "reported", packed });
  }
}
