import { checkResponse, type Problem } from "../../protocol/rdm/frame.ts";
import { isRequest, type RdmMessage, type RdmRequest, type RdmResponse } from "../../protocol/rdm/message.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";

/** Earlier requests whose late or repeated answers are recognised. */
export const REMEMBERED_REQUESTS = 16;

/** The wait for one request's answer. */
export interface AnswerWait {
  /** Takes an RDM frame that has come. Gives it back if it ends the wait. `isOnRoute`: from the node and universe asked. */
  hear(message: RdmMessage | Problem, isOnRoute: boolean): RdmResponse | undefined;
  /** What to make of the wait, once its time is up. */
  timeOut(): RdmResponse | Problem | "silence";
}

/**
 * Picks answers out of the RDM frames that Art-Net brings. Some nodes, such as OLA's with a USB Pro behind it, put a UID
 * and a transaction number of their own in a request, and pass the answer back as it came. Such an answer is taken if
 * nothing else fits by the end of the wait. The node's next ones are taken at once, until a request goes unanswered.
 */
export class ArtNetAnswers {
  readonly #earlier: RdmRequest[] = [];
  /** For each route that rewrites requests, the UID that its answers go to. */
  readonly #rewriters = new Map<string, Uid>();

  /** `route` names the node and the universe. */
  expect(request: RdmRequest, route: string): AnswerWait {
    const earlier = [...this.#earlier];
    if (this.#earlier.push(request) > REMEMBERED_REQUESTS) this.#earlier.shift();
    const otherControllers = new Set<Uid>();
    /** The last answer to each UID that fits but for that UID and the transaction number. */
    const nearMatches = new Map<Uid, RdmResponse>();
    let problem: Problem | undefined;
    return {
      hear: (message, isOnRoute) => {
        const checked = checkResponse(message, request);
        // Some nodes give a wrong universe, but nothing else could match so exactly.
        if (typeof checked !== "string") return checked;
        if (typeof message === "string") problem = isOnRoute ? message : problem;
        else if (isRequest(message)) message.source === request.source || otherControllers.add(message.source);
        else if (isOnRoute && !otherControllers.has(message.destination)) {
          const restored = { ...message, destination: request.source, transaction: request.transaction };
          const fits = typeof checkResponse(restored, request) !== "string";
          if (fits && this.#rewriters.get(route) === message.destination) return restored;
          if (earlier.some((old) => checkResponse(message, old) === message)) return undefined;
          if (fits) nearMatches.set(message.destination, restored);
          if (message.source === request.destination || message.destination === request.source) problem = checked;
        }
        return undefined;
      },
      timeOut: () => {
        this.#rewriters.delete(route);
        const [match, rival] = nearMatches;
        if (!match || rival) return problem ?? "silence";
        this.#rewriters.set(route, match[0]);
        return match[1];
      },
    };
  }
}
