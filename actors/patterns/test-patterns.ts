import * as v from "valibot";
import { FootlightError } from "../../base/error.ts";
import { inSlices } from "../../base/slices.ts";
import { readable } from "../../base/text.ts";
import {
  DEFAULT_TEST_SECONDS,
  MAX_TEST_SECONDS,
  TEST_PATTERNS,
  type TestPatternEvent,
} from "../../machines/test-pattern.ts";
import { pixels } from "../../models/builtin/pixels/index.ts";
import { testOf } from "../../models/builtin/pixels/self-tests.ts";
import { parseUid } from "../../protocol/rdm/uid.ts";
import type { RunningTest } from "../../workers/web/messages.ts";
import type { Device } from "../responders/device.ts";
import type { Rig } from "../responders/rig.ts";
import type { Services } from "../runtime/services.ts";
import type { Universes } from "../universes/universes.ts";
import { UniverseTest } from "./universe-test.ts";

/** Universes that may show a pattern at once. */
export const MAX_TESTED_UNIVERSES = 64;
/** A list of running tests ends after this many strips. */
const MAX_LISTED_STRIPS = 1024;

const PATTERNS = `one of ${[...TEST_PATTERNS, "off"].join(", ")}`;
const SECONDS = `a number above 0, up to ${MAX_TEST_SECONDS}`;

/** With neither `fixture` nor `universe`, a pattern is for every strip, and "off" for every strip and universe. */
const ORDER = v.strictObject(
  {
    pattern: v.picklist([...TEST_PATTERNS, "off"], PATTERNS),
    fixture: v.optional(v.string("a UID or a label")),
    universe: v.optional(v.number("a number")),
    seconds: v.optional(
      v.pipe(v.number(SECONDS), v.gtValue(0, SECONDS), v.maxValue(MAX_TEST_SECONDS, SECONDS)),
      DEFAULT_TEST_SECONDS,
    ),
  },
  "pattern, and perhaps fixture, universe and seconds",
);

interface TestedGateway {
  readonly rig: Rig;
  readonly universes: Universes;
  readonly services: Services;
}

/** Starts, stops and lists a gateway's test patterns. A strip's runs in the strip's own chart, as its RDM self test. */
export class TestPatterns {
  readonly #universeTests = new Map<number, UniverseTest>();

  constructor(private readonly gateway: TestedGateway) {
    gateway.universes.onChange((changed) => this.#endUnused(changed));
  }

  /** For a stop: fixtures keep their looks through it, and must not keep a pattern. Strips see to their own. */
  endUniverseTests(): void {
    for (const { actor } of this.#universeTests.values()) actor.send({ type: "test.stop" });
  }

  /**
   * Checks an order and carries it out. Resolves with the tests that then run.
   * @example
   * await tests.command({ pattern: "chase", fixture: "7ff0:00000001", seconds: 10 });
   */
  async command(order: unknown): Promise<RunningTest[]> {
    const { output, issues } = v.safeParse(ORDER, order);
    if (issues) {
      const key = issues[0].type === "strict_object" ? undefined : v.getDotPath(issues[0]);
      throw new FootlightError("bad-argument", `${key ?? "a test"} takes ${issues[0].message}`);
    }
    const { pattern, fixture, universe, seconds } = output;
    const event: TestPatternEvent =
      pattern === "off" ? { type: "test.stop" } : { type: "test.start", pattern, seconds };
    if (universe !== undefined && fixture !== undefined)
      throw new FootlightError("bad-argument", "a test is for a strip or for a universe, not both");
    if (universe !== undefined) this.#sendToUniverse(universe, event);
    else if (fixture !== undefined) await sendToStrips(await this.#stripsNamed(fixture), event);
    else await this.#sendToAll(event);
    return this.list();
  }

  async list(): Promise<RunningTest[]> {
    const strips = await this.#strips((strip) => testOf(strip.view).pattern !== null);
    const onStrips = strips.slice(0, MAX_LISTED_STRIPS).flatMap(({ owner, settings, view }) => {
      const { pattern, seconds } = testOf(view);
      return pattern ? { fixture: owner, label: readable(settings.label), pattern, seconds } : [];
    });
    const onUniverses = [...this.#universeTests].flatMap(([universe, { actor }]) => {
      const { pattern, seconds } = actor.getSnapshot().context;
      return pattern ? { universe, pattern, seconds } : [];
    });
    return [...onStrips, ...onUniverses];
  }

  #sendToUniverse(universe: number, event: TestPatternEvent): void {
    const { universes, services } = this.gateway;
    const tests = this.#universeTests;
    if (!universes.has(universe))
      throw new FootlightError("bad-argument", `nothing is patched to universe ${universe}`);
    if (event.type === "test.start" && !tests.has(universe)) {
      if (tests.size >= MAX_TESTED_UNIVERSES)
        throw new FootlightError("too-large", `${MAX_TESTED_UNIVERSES} universes show a pattern already`);
      tests.set(universe, new UniverseTest(universe, universes.levels, services, () => tests.delete(universe)));
    }
    tests.get(universe)?.actor.send(event);
  }

  async #sendToAll(event: TestPatternEvent): Promise<void> {
    const isStop = event.type === "test.stop";
    const strips = await this.#strips((strip) => !isStop || testOf(strip.view).pattern !== null);
    if (isStop) this.endUniverseTests();
    else if (strips.length === 0)
      throw new FootlightError("missing-feature", "the gateway has no pixel strip; name a universe to test");
    await sendToStrips(strips, event);
  }

  #endUnused(changed: ReadonlySet<number>): void {
    for (const [universe, { actor }] of this.#universeTests)
      if (changed.has(universe) && !this.gateway.universes.has(universe)) actor.send({ type: "test.stop" });
  }

  async #stripsNamed(name: string): Promise<Device[]> {
    const device = this.gateway.rig.responders.get(parseUid(name) ?? -1)?.root;
    if (device?.model === pixels) return [device];
    if (device)
      throw new FootlightError(
        "missing-feature",
        `${name} is not a pixel strip; test its universe, ${device.universe}`,
      );
    const label = name.normalize().toLowerCase();
    const labelled = await this.#strips(({ settings }) => readable(settings.label).toLowerCase() === label);
    if (labelled.length > 0) return labelled;
    throw new FootlightError("unknown-responder", `no strip has the UID or label ${JSON.stringify(name)}`);
  }

  async #strips(isWanted: (strip: Device) => boolean): Promise<Device[]> {
    const found: Device[] = [];
    await inSlices(this.gateway.rig.responders.values(), ({ root }) => {
      if (root.model === pixels && isWanted(root)) found.push(root);
    });
    return found;
  }
}

function sendToStrips(strips: readonly Device[], event: TestPatternEvent): Promise<void> {
  // Drawing a long strip is a slice's work.
  return inSlices(
    strips,
    (strip) => strip.view.send(event),
    () => Number.POSITIVE_INFINITY,
  );
}
