import { messageOf } from "../base/error.ts";
import type { Stage } from "./stage.ts";

export interface Bench extends Stage {
  /** The scenario that is running. */
  name: string;
  quick: boolean;
  /** In place of each scenario's own number. */
  rounds: number | undefined;
  soakSeconds: number;
  showSeconds: number;
  /** Where Footlight's CPU profiles go, if they are wanted. */
  profile: string | undefined;
}

export interface Target {
  /** A ratio is Footlight's median over the median of what it is set against. */
  of: "median" | "ratio" | "every round";
  is: "at least" | "at most" | "under" | "exactly";
  limit: number;
  aim?: number;
}

/** One line of the results. Each list has one figure for each round. */
export interface Row {
  measure: string;
  unit: string;
  footlight: number[];
  against?: { name: string; rounds: number[] };
  echo?: number[];
  target?: Target;
}

export interface Scenario {
  about: string;
  /** It runs only when it is asked for. */
  byNameOnly?: boolean;
  /** Throws if an answer is wrong or missing, or if a condition that it is meant to bring about was absent. */
  run(bench: Bench): Promise<Row[]>;
}

/** A quick run takes a quarter of the time. */
export const seconds = ({ quick }: Bench, full: number): number => (quick ? full / 4 : full);

/**
 * Runs each trial once a round, one at a time, and a different one first in each round, so that a drift in the
 * machine's speed falls on all alike. Returns a way to read one figure of one trial, round by round.
 */
export async function alternate<Name extends string, Figures>(
  bench: Bench,
  fullRounds: number,
  trials: Record<Name, () => Promise<Figures>>,
) {
  const names = Object.keys(trials) as Name[];
  const results: { name: Name; figures: Figures }[] = [];
  const rounds = bench.rounds ?? (bench.quick ? 1 : fullRounds);
  for (let round = 0; round < rounds; round++) {
    const first = round % names.length;
    for (const name of [...names.slice(first), ...names.slice(0, first)]) {
      const figures = await trials[name]().catch((cause) => {
        throw new Error(`${name}: ${messageOf(cause)}`, { cause });
      });
      results.push({ name, figures });
    }
  }
  return <Key extends keyof Figures>(name: Name, key: Key): Figures[Key][] =>
    results.filter((result) => result.name === name).map(({ figures }) => figures[key]);
}

/** A figure of Footlight and of OLA, as a row's columns. */
export const besideOla = <Key extends string>(
  figure: (name: "footlight" | "ola", key: NoInfer<Key>) => number[],
  key: Key,
) => ({ footlight: figure("footlight", key), against: { name: "OLA", rounds: figure("ola", key) } });

export function ensure(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Error(problem);
}

export function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = share * (sorted.length - 1);
  const [below = Number.NaN, above = Number.NaN] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return below + (above - below) * (at % 1);
}

export const median = (values: readonly number[]): number => quantile(values, 0.5);
