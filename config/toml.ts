// Bun's own TOML parser is not used, because its errors do not give the line.
import { parse, TomlError } from "smol-toml";
import { FootlightError } from "../base/error.ts";

/** What word processors, other locales and habits from other formats do to a line. */
const SLIPS: [RegExp, string][] = [
  [/^[^"#]*[“”„‘’«»]|"[^"]*[“”][^"]*$/, 'it has typographic ("smart") quotes; TOML needs straight ones: "'],
  [
    /=\s*-?\d+,\d{3}\s*(#|$)/,
    "a comma in a number is ambiguous; write 1.5 for a fraction, and 1500 or 1_500 for thousands",
  ],
  [/=\s*-?\d+,\d+/, "it has a decimal comma; write a point, as in 2.2"],
  [/^[^"#]*[\u00a0\u2000-\u200b\u202f\ufeff]/, "it has a non-breaking or invisible space; retype the spaces"],
  [/=\s*[–—−]\s*\d/, "it has a typographic dash where a minus sign belongs: -"],
  [/=\s*"[^"]*\\[^"\\nrtu]/, "a backslash in double quotes starts an escape; use / or single quotes"],
  [/=\s*(True|TRUE|False|FALSE|[Yy]es|[Nn]o|[Oo]n|[Oo]ff)\s*(#|$)/, "write true or false, in lower case"],
  [/=\s*0\d+\s*(#|$)/, "a number may not begin with 0"],
  [/=\s*\d[\d_.]*\s*[a-zA-Z%]{1,3}\s*(#|$)/, "a number takes no unit; the key's name gives it"],
  [/=\s*([a-zA-Z/.]|\w+[:.]\w+[:.]?\w)[^"']*$/, 'text needs quotes, as in key = "text"'],
  [/^\s*[\w-]+\s*:/, "write key = value, not key: value"],
];

export function parseToml(text: string, path: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const line = (text.split("\n")[error.line - 1] ?? "").slice(0, 200);
    const reported = error.message.split("\n")[0]?.replace("Invalid TOML document: ", "") ?? "";
    const slip = /redefine|already/.test(reported) ? undefined : SLIPS.find(([pattern]) => pattern.test(line))?.[1];
    throw new FootlightError("config", `${path}:${error.line}: ${slip ?? reported}. The line is: ${line.trim()}`);
  }
}

/** The line that sets a key such as `responder[2].chip`, or else heads the nearest table around it. */
export function lineOfKey(text: string, key: string): number | undefined {
  const counts = new Map<string, number>();
  let table = "";
  let best: { line: number; length: number } | undefined;
  for (const [index, line] of text.split("\n").entries()) {
    const [, brackets, header] = /^\s*(\[\[?)\s*([\w.-]{1,200})\s*\]/.exec(line) ?? [];
    const name = /^\s*"?([\w.-]+)"?\s*=/.exec(line)?.[1];
    if (header) {
      table = header.split(".").reduce((path, step, depth, steps) => {
        const here = path ? `${path}.${step}` : step;
        if (brackets === "[[" && depth === steps.length - 1) counts.set(here, (counts.get(here) ?? -1) + 1);
        return counts.has(here) ? `${here}[${counts.get(here)}]` : here;
      }, "");
    } else if (!name) continue;
    const found = header ? table : `${table && `${table}.`}${name}`;
    const covers = key === found || key.startsWith(`${found}.`) || key.startsWith(`${found}[`) || found === `${key}[0]`;
    if (covers && found.length > (best?.length ?? 0)) best = { line: index + 1, length: found.length };
  }
  return best?.line;
}
