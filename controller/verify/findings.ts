// Gathers every case of a check into its one result.
import { firstFew, printable } from "../../base/text.ts";
import { isDub } from "../../protocol/rdm/discovery.ts";
import type { Answer } from "./answer.ts";
import type { CheckResult } from "./types.ts";

/** Ends a case that rests on an answer which another check has found fault with, or which the link lost. */
export class Unusable extends Error {
  constructor(
    answer: Answer | string,
    readonly isLinksFault = false,
  ) {
    super(typeof answer === "string" ? answer : answer.text);
  }
}

/** The end of a finding's sentence. A function spares building it for every answer that is right. */
export type Should = string | (() => string);
export type Level = "fail" | "warning";
/** The answers that show a case, in the order in which they are told. */
export type Evidence = Answer | readonly [...Answer[], Answer];

interface Tally {
  judged: number;
  first: Partial<Record<Level, Pick<CheckResult, "message" | "exchanges" | "subDevice">>>;
  places: Record<Level, Set<string>>;
  unknown?: string;
  blocked?: string;
}

const PLACES_NAMED = 12;
const EXCHANGES_KEPT = 8;

/** A DUB, or a GET of what was just set, only shows what the request before it did. */
function placeOf(last: Answer, before = last): string {
  const [shown, cause] = [last.request, before.request];
  const isCause = isDub(shown) || (cause.pid === shown.pid && cause.subDevice === shown.subDevice);
  return (isCause ? before : last).where;
}

export class Findings {
  readonly #tallies = new Map<string, Tally>();

  #of(id: string): Tally {
    const fresh = () => ({ judged: 0, first: {}, places: { fail: new Set<string>(), warning: new Set<string>() } });
    return this.#tallies.getOrInsertComputed(id, fresh);
  }

  /** Notes one case, and returns `isRight`. `should` ends the sentence, as in "it should get an ACK". */
  judge(id: string, isRight: boolean, evidence: Evidence, should: Should, level: Level = "fail"): boolean {
    const tally = this.#of(id);
    tally.judged++;
    if (isRight) return true;
    const answers: readonly Answer[] = "request" in evidence ? [evidence] : evidence;
    const last = answers.at(-1) as Answer;
    tally.places[level].add(placeOf(last, answers.at(-2)));
    tally.first[level] ??= {
      message: `${answers.map(({ text }) => text).join(", and ")}; ${typeof should === "string" ? should : should()}.`,
      exchanges: answers.flatMap(({ exchanges }) => exchanges.slice(0, EXCHANGES_KEPT)),
      subDevice: last.request.subDevice,
    };
    return false;
  }

  /** Notes a case that could not be judged. */
  drop(id: string, { message, isLinksFault }: Unusable): void {
    if (isLinksFault) this.#of(id).unknown ??= message;
    else this.skip(id, `It rests on an answer that cannot be used: ${message}.`);
  }

  /** Says why the check is skipped, should it judge no case. */
  skip(id: string, why: string): void {
    this.#of(id).blocked ??= why;
  }

  hasFailed(id: string): boolean {
    return this.#of(id).first.fail !== undefined;
  }

  resultOf(id: string): Omit<CheckResult, "id" | "title"> {
    const { judged, first, places, unknown, blocked } = this.#of(id);
    for (const verdict of ["fail", "warning"] as const) {
      const found = first[verdict];
      const others = firstFew([...places[verdict]].slice(1), PLACES_NAMED);
      const also = others.length > 0 ? ` Also at ${others.join(", ")}.` : "";
      if (found) return { verdict, ...found, message: printable(found.message + also) };
    }
    if (unknown) return { verdict: "unknown", message: `The link cannot show this: ${unknown}.`, exchanges: [] };
    if (judged > 0) return { verdict: "pass", message: "", exchanges: [] };
    return { verdict: "skipped", message: blocked ?? "It does not apply to this fixture.", exchanges: [] };
  }
}
