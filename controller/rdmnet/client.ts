import type { Clock } from "../../base/clock.ts";
import { FootlightError } from "../../base/error.ts";
import type { SendResult } from "../../machines/rdm-transaction.ts";
import type { checkResponse } from "../../protocol/rdm/frame.ts";
import type { RdmRequest, RdmResponse } from "../../protocol/rdm/message.ts";
import { formatUid, isBroadcast, type Uid } from "../../protocol/rdm/uid.ts";
import { ALL_ENDPOINTS, ALL_RPT_DEVICES, NULL_ENDPOINT } from "../../protocol/rdmnet/rpt.ts";
import {
  type Discovered,
  type DiscoverOptions,
  IncompleteDiscoveryError,
  type Link,
  type LinkKind,
  RdmOnlyLink,
} from "../link.ts";
import { GatewayTables } from "./gateway-tables.ts";
import type { Route, RptController } from "./rpt-controller.ts";

/** Gateways whose tables are read at the same time. */
const GATEWAYS_AT_ONCE = 32;

type Listed = Discovered & Route;

/** Reaches every responder behind every device on one broker. */
export class RdmnetClient extends RdmOnlyLink implements Link {
  readonly getsAtOnce = 64;
  #routes = new Map<Uid, Route[]>();
  /** Requests that overlap share one reading of the tables. */
  #lookUp: Promise<{ problems: string[] }> | undefined;

  /** With a `universe`, only the endpoints on it are used. */
  constructor(
    private readonly rpt: RptController,
    private readonly universe: number | undefined,
    private readonly clock: Clock,
  ) {
    super(rpt.description);
  }

  async exchange(request: RdmRequest, check?: typeof checkResponse): Promise<SendResult> {
    const { destination } = request;
    if (isBroadcast(destination)) return this.#broadcast(request);
    const wasKnown = this.#routes.has(destination);
    try {
      return await this.rpt.exchange(await this.#routeTo(destination), request, check);
    } catch (error) {
      if (!(error instanceof FootlightError && error.failure === "responder-not-found")) throw error;
      this.#routes.delete(destination);
      // It may have moved to another endpoint or gateway.
      if (wasKnown) return this.rpt.exchange(await this.#routeTo(destination), request, check);
      throw error;
    }
  }

  /** Rejects if no device lists it. */
  async kindFor(uid: Uid): Promise<LinkKind> {
    await this.#routeTo(uid);
    return "rdmnet";
  }

  /** By gateway: its default responder first, then each endpoint's responders. */
  async discover(options: DiscoverOptions): Promise<Listed[]> {
    const { found, problems } = await this.#survey(options);
    if (problems.length > 0)
      throw new IncompleteDiscoveryError("discovery-failed", `discovery over ${this.description}`, found, problems);
    return found;
  }

  watchMessages(listener: (message: RdmResponse) => void): void {
    this.rpt.onUpdate = listener;
  }

  close(): void {
    this.rpt.close();
  }

  async #survey({ full, onProgress }: DiscoverOptions): Promise<{ found: Listed[]; problems: string[] }> {
    const problems: string[] = [];
    const gateways = await this.rpt.devices();
    const lists = new Map<Uid, Listed[]>();
    let count = 0;
    const waiting = gateways.values();
    const readSome = async () => {
      for (const gateway of waiting) {
        const listed = await this.#list(gateway, full, problems);
        lists.set(gateway, listed);
        count += listed.length;
        onProgress?.(count);
      }
    };
    await Promise.all(Array.from({ length: GATEWAYS_AT_ONCE }, readSome));
    const found = gateways.flatMap((gateway) => lists.get(gateway) ?? []);
    this.#routes = Map.groupBy(found, ({ uid }) => uid);
    for (const gateway of gateways) this.#routes.set(gateway, [{ gateway, endpoint: NULL_ENDPOINT }]);
    return { found, problems };
  }

  /** A gateway that fails adds to `problems`, and hides no other's responders. */
  async #list(gateway: Uid, full: boolean | undefined, problems: string[]): Promise<Listed[]> {
    const reader = new GatewayTables(this.rpt, gateway, this.clock);
    const tables = await reader.read(this.universe, full).catch((error) => {
      if (!(error instanceof FootlightError) || error.code === "network") throw error;
      problems.push(`the responders behind ${formatUid(gateway)} are not listed: ${error.message}`);
      return [];
    });
    problems.push(...reader.problems);
    const itself = this.universe === undefined ? [{ uid: gateway, gateway, endpoint: NULL_ENDPOINT }] : [];
    const behind = tables.flatMap(({ endpoint, universe, uids }) =>
      uids.map((uid) => ({ uid, universe, gateway, endpoint })),
    );
    return [...itself, ...behind];
  }

  async #routeTo(uid: Uid): Promise<Route> {
    const problems: string[] = [];
    if (!this.#routes.has(uid)) {
      if ((await this.rpt.devices()).includes(uid)) this.#routes.set(uid, [{ gateway: uid, endpoint: NULL_ENDPOINT }]);
      else {
        this.#lookUp ??= this.#survey({}).finally(() => {
          this.#lookUp = undefined;
        });
        problems.push(...(await this.#lookUp).problems);
      }
    }
    const [route, other] = this.#routes.get(uid) ?? [];
    if (!route) {
      const place = `${this.description}${this.universe === undefined ? "" : `, universe ${this.universe}`}`;
      const problem = [`no device lists ${formatUid(uid)} in ${place}`, ...problems].join("; ");
      throw new FootlightError("responder-not-found", problem);
    }
    if (!other) return route;
    const places = [route, other].map(({ gateway, endpoint }) => `endpoint ${endpoint} of ${formatUid(gateway)}`);
    const problem = `${formatUid(uid)} is at ${places.join(" and at ")}; name its universe, or give each a UID of its own`;
    throw new FootlightError("bad-argument", problem);
  }

  /** To the responders on the endpoints, and so not to the devices' default responders. */
  async #broadcast(request: RdmRequest): Promise<SendResult> {
    const { found: listed, problems = [] } = this.universe === undefined ? {} : await this.#survey({});
    const routes = listed && new Map(listed.map((route) => [`${route.gateway}/${route.endpoint}`, route])).values();
    for (const route of routes ?? [{ gateway: ALL_RPT_DEVICES, endpoint: ALL_ENDPOINTS }])
      this.rpt.post(route, request);
    // A broker need not pass BROADCAST_COMPLETE on. Its answer to this shows that it has read the broadcast.
    await this.rpt.devices();
    if (problems.length === 0) return "silence";
    throw new IncompleteDiscoveryError(
      "discovery-failed",
      `the broadcast over ${this.description}`,
      listed ?? [],
      problems,
    );
  }
}
