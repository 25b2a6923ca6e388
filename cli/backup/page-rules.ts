// What a restore from the page may do: no more than the page could do by its forms and uploads.
import { dirname } from "node:path";
import { FootlightError } from "../../base/error.ts";
import { firstFew } from "../../base/text.ts";
import { guardChange } from "../../config/editing/guard.ts";
import { findDevices } from "../../drivers/found-hardware.ts";
import type { RestorePlan } from "./plan.ts";

export async function holdToPageRules({ config, present = {}, configPath, code, notes }: RestorePlan): Promise<void> {
  if (code.length > 0) {
    const files = firstFew(code, 3).join(", ");
    throw new FootlightError(
      "bad-file-content",
      `it has model files (${files}), which only footlight restore restores`,
    );
  }
  // Another address or token would cut the page off.
  if (!Bun.deepEquals(config.web, present.web)) notes.push("The page keeps its present address and token.");
  if (present.web) config.web = present.web;
  else delete config.web;
  await guardChange(present, config, findDevices(), dirname(configPath));
}
