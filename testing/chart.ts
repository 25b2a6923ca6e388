import type { AnyStateMachine } from "xstate";
import { compileModel } from "../actors/responders/compile.ts";
import { ChartCatalogue } from "../actors/web/chart-catalogue.ts";
import { FootlightError } from "../base/error.ts";
import { describeChart } from "../chart-tools/definition.ts";
import { outlineOf } from "../chart-tools/outline.ts";
import { ChartUnderTest, type WalkOptions } from "../chart-tools/walk.ts";
import { findModel } from "../config/models.ts";
import { isModel, type Model } from "../models/api/model.ts";

export interface ChartTestOptions extends WalkOptions {
  /** Runs the states and transitions alone, as the sandbox does: no action has an effect, and guards answer no. */
  outline?: boolean;
  /** Of a model, takes its sub-devices' chart. */
  subDevice?: boolean;
}

async function findChart(subject: AnyStateMachine | Model | string, subDevice: boolean): Promise<AnyStateMachine> {
  if (typeof subject !== "string" && !isModel(subject)) return subject;
  const listed = typeof subject === "string" && !subDevice && new ChartCatalogue().entries.get(subject);
  if (listed) return listed.chart;
  const model = await findModel({ model: subject }, "testChart", process.cwd());
  const compiled = subDevice ? compileModel(model).subDevices : compileModel(model);
  if (!compiled) throw new FootlightError("missing-feature", `${model.name} has no sub-devices`);
  return compiled.chart;
}

/**
 * Starts a chart on a simulated clock: an XState machine, a model's whole responder chart, or one named as
 * `footlight charts` or a config's `model` names it. A model's own `actions`, `guards` and `delays` need a responder,
 * so they are left out here: `testResponder` runs those.
 */
export async function testChart(
  subject: AnyStateMachine | Model | string,
  { outline = false, subDevice = false, ...options }: ChartTestOptions = {},
): Promise<ChartUnderTest> {
  const chart = await findChart(subject, subDevice);
  return new ChartUnderTest(outline ? outlineOf(describeChart(chart)) : chart, options);
}
