import { useState } from "preact/hooks";
import { DEFAULT_TEST_SECONDS, TEST_PATTERNS, type TestPattern } from "../../machines/test-pattern.ts";
import type { RunningTest } from "../../workers/web/messages.ts";
import { post, useWatch } from "../connection.ts";
import { mayShowPattern } from "./questions.ts";

const MAX_NAMED = 3;

const BUTTONS: Record<TestPattern, [name: string, about: string]> = {
  red: ["Red", "Every pixel red"],
  green: ["Green", "Every pixel green"],
  blue: ["Blue", "Every pixel blue"],
  white: ["White", "Every slot at full"],
  order: ["Order", "One red pixel, two green, three blue"],
  count: ["Count", "The first pixel green, every 10th red, every 100th blue"],
  chase: ["Chase", "A white pixel runs from the first to the last"],
  all: ["All", "Each pattern in turn"],
};

export const useTests = (): RunningTest[] => useWatch<RunningTest[]>("/api/tests").data ?? [];

/** The buttons that put a pattern on one strip or universe. */
export function PatternButtons({ fixture, universe }: Pick<RunningTest, "fixture" | "universe">) {
  const [problem, setProblem] = useState("");
  const running = useTests().find((test) => test.fixture === fixture && test.universe === universe)?.pattern;
  async function press(pattern: TestPattern): Promise<void> {
    if (universe !== undefined && pattern !== running && !(await mayShowPattern(universe, BUTTONS[pattern][0]))) return;
    const order = { fixture, universe, pattern: pattern === running ? "off" : pattern };
    setProblem((await post<{ error?: undefined }>("test", order)).error ?? "");
  }
  return (
    <section class="card stack">
      <div class="title">
        <h3>Test pattern</h3>
        <small>overrides the console for {DEFAULT_TEST_SECONDS} s</small>
      </div>
      <div class="patterns">
        {TEST_PATTERNS.map((pattern) => (
          <button
            key={pattern}
            type="button"
            title={BUTTONS[pattern][1]}
            aria-pressed={pattern === running}
            onClick={() => press(pattern)}
          >
            {BUTTONS[pattern][0]}
          </button>
        ))}
      </div>
      {running && <p class="dim">{BUTTONS[running][1]}.</p>}
      {problem && <p class="bad">{problem}</p>}
    </section>
  );
}

/** Above every view while any pattern is on, whoever started it. */
export function TestNotice() {
  const tests = useTests();
  if (tests.length === 0) return null;
  const named = tests
    .slice(0, MAX_NAMED)
    .map(({ fixture, label, universe, pattern }) => `${label || fixture || `universe ${universe}`} (${pattern})`);
  const more = tests.length > MAX_NAMED ? ", and more" : "";
  return (
    <div class="test-notice" role="status">
      <span class="cut">
        <b>Test pattern on:</b> {named.join(", ") + more}
      </span>
      <button type="button" onClick={() => post("test", { pattern: "off" })}>
        End all tests
      </button>
    </div>
  );
}
