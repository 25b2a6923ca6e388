import { expect, test } from "bun:test";
import { listChecks } from "../../../controller/verify/run.ts";
import { ANSWER_FAULTS } from "./answer-faults.ts";
import { bench, findings, MODELS, withVerdict } from "./bench.ts";
import { COMMAND_FAULTS } from "./command-faults.ts";
import { FRAME_FAULTS } from "./frame-faults.ts";

const FAULTS = [...FRAME_FAULTS, ...ANSWER_FAULTS, ...COMMAND_FAULTS];

for (const [id, what, fault, model = "fan", verdict = "fail"] of FAULTS) {
  test(`${id}, and no other check, finds a responder that ${what}`, async () => {
    const run = await (await bench(MODELS[model], fault)).run();
    expect(
      withVerdict(run, verdict).map(({ id }) => id),
      findings(run).join("\n"),
    ).toEqual([id]);
    expect(withVerdict(run, verdict)[0].exchanges[0].sent).toStartWith("c");
  }, 30_000);
}

test("every check has a fault, and a name of its own", () => {
  expect(
    listChecks()
      .map(({ id }) => id)
      .sort(),
  ).toEqual([...new Set(FAULTS.map(([id]) => id))].sort());
});
