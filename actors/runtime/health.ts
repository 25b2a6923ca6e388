import type { Log } from "./log.ts";

/** What is wrong right now, by component. A problem is logged when it begins and when it ends, not each time it is met. */
export class Health {
  readonly problems = new Map<string, string>();

  constructor(private readonly log: Log) {}

  report(component: string, problem: string | undefined): void {
    if (this.problems.get(component) === problem) return;
    if (problem === undefined) {
      this.problems.delete(component);
      this.log.info(`${component}: recovered`);
    } else {
      this.problems.set(component, problem);
      this.log.error(`${component}: ${problem}`);
    }
  }

  /** For a component that is gone, which is not a recovery. */
  forget(component: string): void {
    this.problems.delete(component);
  }
}
