import { FootlightError } from "../../base/error.ts";
import { didYouMean } from "../../base/nearest.ts";
import { listChecks } from "./run.ts";
import { RISKS, type VerifyOptions } from "./types.ts";

export const groupOf = (id: string): string => id.replace(/\..*/, "");

/** Refuses a check, group or risk that does not exist, since a slip of the finger would otherwise pass every test. */
export function checkChoice({ only = [], waive = [], risks = [], write }: VerifyOptions): void {
  const names = [...new Set(listChecks().flatMap(({ id }) => [id, groupOf(id)]))];
  const refuse = (problem: string) => new FootlightError("bad-argument", problem);
  for (const name of [...only, ...waive])
    if (!names.includes(name)) throw refuse(`"${name}" is not a check or a group of checks.${didYouMean(name, names)}`);
  const known = Object.keys(RISKS);
  for (const risk of risks) {
    if (!known.includes(risk))
      throw refuse(`"${risk}" is not a risky group.${didYouMean(risk, known) || ` They are ${known.join(", ")}.`}`);
    if (!write && risk !== "messages") throw refuse(`the group "${risk}" sends SETs, so it needs --write`);
  }
}
