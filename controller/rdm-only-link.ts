import { FootlightError } from "../base/error.ts";

/** The part of a `Link` that is the same for those which carry nothing but GETs and SETs. */
export abstract class RdmOnlyLink {
  constructor(readonly description: string) {}

  async sendLevels(): Promise<void> {
    throw new FootlightError("unsupported-request", `${this.description} carries no levels`);
  }

  async sendFrame(): Promise<undefined> {
    throw new FootlightError("unsupported-request", `${this.description} carries no raw frames`);
  }

  async readFlags(): Promise<number> {
    throw new FootlightError("unsupported-request", `only a host link has flags, and this is ${this.description}`);
  }
}
