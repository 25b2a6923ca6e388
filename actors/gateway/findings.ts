// What the searches for new overlaps and for stored overrides share.
import { readable } from "../../base/text.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { Device } from "../responders/device.ts";
import type { RunningResponder } from "../responders/responder.ts";

export const MAX_LISTED_FINDINGS = 10;

export type Responders = ReadonlyMap<Uid, RunningResponder>;

/** Keeps the first lines of what may be thousands, and counts the rest. */
export class Findings {
  readonly #kept: string[] = [];
  #more = 0;

  constructor(private readonly describeRest: (count: number) => string) {}

  /** The line is only worded if it is kept. */
  add(word: () => string): void {
    if (this.#kept.length < MAX_LISTED_FINDINGS) this.#kept.push(word());
    else this.#more++;
  }

  get lines(): string[] {
    return this.#more > 0 ? [...this.#kept, this.describeRest(this.#more)] : this.#kept;
  }
}

export function nameOf({ owner, settings: { label } }: Device): string {
  return label ? `${owner} (${readable(label)})` : owner;
}

export function predecessorOf({ responder, number }: Device, before: Responders): Device | undefined {
  const earlier = before.get(responder.uid);
  return number === 0 ? earlier?.root : earlier?.subDevices[number - 1];
}
