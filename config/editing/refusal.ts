import { ConfigError, messageOf } from "../../base/error.ts";
import { errorsIn } from "../reading/problems.ts";

/** An error as the page is told of it, with each key's problem apart. A refused token is not quoted. */
export function refusalOf(error: unknown) {
  if (!(error instanceof ConfigError)) return { reason: "invalid", error: messageOf(error) } as const;
  const problems = errorsIn(error).map(({ key, problem }) => ({
    key,
    problem: key === "web.token" ? problem.replace(/^.* is not allowed; /s, "") : problem,
  }));
  const lines = problems.map(({ key, problem }) => `${key}: ${problem}`);
  return { reason: "invalid", error: lines.join("\n"), problems } as const;
}
