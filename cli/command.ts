import { type ParseArgsOptionsConfig, parseArgs } from "node:util";
import { FootlightError, messageOf } from "../base/error.ts";

/** A module in cli/commands/ exports one of these as `command`. Its one-line summary is in cli/main.ts. */
export interface Command {
  /** Printed for `--help`: usage, flags and examples. */
  help: string;
  /** Takes the words after the command's name. Returns the exit code if it is not 0, or throws a FootlightError. */
  run(args: string[]): Promise<number | undefined>;
}

/** A mistake on the command line, which exits with 2 and points to `--help`. */
export class UsageError extends FootlightError {
  constructor(message: string) {
    super("input", message);
  }
}

export function parseFlags<const Options extends ParseArgsOptionsConfig>(
  args: string[],
  options: Options,
  maxWords = 0,
) {
  const parsed = parseStrictly(withOptionalValues(args, options), options);
  const extra = parsed.positionals[maxWords];
  if (extra !== undefined) throw new UsageError(`unexpected argument "${extra}"`);
  return parsed;
}

/** A flag with an `isValue` takes the next word only if that passes, and is otherwise empty. */
function withOptionalValues(args: string[], options: ParseArgsOptionsConfig): string[] {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  return args.map((word, at) => {
    const flag = word.startsWith("--") && at < end ? options[word.slice(2)] : undefined;
    const isValue = flag && "isValue" in flag && flag.isValue instanceof RegExp ? flag.isValue : undefined;
    return isValue && !isValue.test(args[at + 1] ?? "") ? `${word}=` : word;
  });
}

function parseStrictly<const Options extends ParseArgsOptionsConfig>(args: string[], options: Options) {
  try {
    return parseArgs({ args, options, allowPositionals: true, strict: true });
  } catch (error) {
    throw new UsageError(messageOf(error).replace(/\. To specify a positional.*/s, ""));
  }
}
