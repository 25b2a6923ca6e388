import { FootlightError } from "../base/error.ts";
import type { Failure } from "../base/failures.ts";
import type { Discovered } from "./link.ts";

const NAMED_IN_MESSAGE = 10;

/** The first few of a discovery's problems, as one sentence. */
export function listProblems(problems: readonly string[]): string {
  const more = problems.length - NAMED_IN_MESSAGE;
  return [...problems.slice(0, NAMED_IN_MESSAGE), ...(more > 0 ? [`and ${more} more`] : [])].join("; ");
}

/** A discovery ended with something left out. What it did find is here. */
export class IncompleteDiscoveryError extends FootlightError {
  constructor(
    failure: Failure,
    subject: string,
    readonly found: Discovered[],
    /** A sentence for each port or responder that is missing from `found`. */
    readonly leftOut: string[],
  ) {
    super(failure, `${subject} is incomplete: ${listProblems(leftOut)}`);
  }
}
