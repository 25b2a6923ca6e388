// The manual page and Bash's completion, made from what `--help` prints.
import { join } from "node:path";
import type { Command } from "../../cli/command.ts";

const CLI = join(import.meta.dir, "../../cli");

export interface CommandHelp {
  name: string;
  summary: string;
  help: string;
}

export async function readHelp(): Promise<CommandHelp[]> {
  const overview = await Bun.$`${process.execPath} ${join(CLI, "main.ts")} --help`.text();
  return Promise.all(
    Array.from(overview.matchAll(/^ {2}([a-z-]+) +(.+)$/gm), async ([, name = "", summary = ""]) => {
      const { command }: { command: Command } = await import(join(CLI, "commands", `${name}.ts`));
      return { name, summary, help: command.help };
    }),
  );
}

const roff = (text: string) =>
  text
    .replaceAll("\\", "\\e")
    .replaceAll("-", "\\-")
    .replace(/^[.']/gm, "\\&$&")
    .replace(/[^\n -~]/gu, (sign) => `\\[u${sign.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}]`);

/** A row of flags, with the lines that continue it, or else one line. */
const HELP_PART = /^ {2}(-\S+(?: \S+)*?) (?: +|(?=[a-z]))(.+(?:\n {4,}[^ -].*)*)|^.*\S.*|^\n/gm;

/** The help is set for a wide terminal, so its sentences and flags are filled again. */
function refill(help: string): string {
  const parts = Array.from(help.matchAll(HELP_PART), ([line, flag, meaning = ""]) => {
    if (flag) return `.TP\n.B ${roff(flag)}\n${roff(meaning.replace(/\n +/g, " "))}`;
    if (line === "\n") return ".PP";
    return /^(Usage:| )/.test(line) ? `.br\n${roff(line.trim())}\n.br` : roff(line);
  });
  return parts.join("\n");
}

export const manualPage = (commands: CommandHelp[], version: string, date: Date) => `\
.TH FOOTLIGHT 1 ${date.toISOString().slice(0, 10)} "Footlight ${version}"
.nh
.ad l
.SH NAME
footlight \\- lighting gateway and RDM responder runtime
.SH SYNOPSIS
.B footlight
.I COMMAND
.RI [ options ]
.SH COMMANDS
${commands.map(({ name, summary, help }) => `.SS ${name}\n${roff(summary)}.\n.PP\n${refill(help)}`).join("\n")}
.SH FILES
.TP
.I /etc/footlight/footlight.toml
The service's config. Shows and uploads are beside it.
.TP
.I /var/lib/footlight/state.db
The settings that consoles have made.
.TP
.I /usr/share/doc/footlight
The guides and the reference.
`;

/** Those in the usage and the rows of flags. A sentence may name another command's. */
function flagsOf({ help }: CommandHelp): string[] {
  const places = help.match(/^Usage:.*(\n +\S.*)*|^ {2}-\S+( \S+)*/gm) ?? [];
  return [...new Set([...(places.join(" ").match(/--[a-z][a-z-]*/g) ?? []), "--help"])];
}

/** Such as `save` and `restore` after `rig`. */
function verbsOf({ name, help }: CommandHelp): string[] {
  const usages = help.matchAll(new RegExp(`^(?:Usage:| {6}) footlight ${name} \\[?([a-z][a-z|-]*)`, "gm"));
  return Array.from(usages, ([, verbs = ""]) => verbs.split("|"))
    .flat()
    .filter((verb) => verb && verb !== "flags");
}

export const bashCompletion = (commands: CommandHelp[]) => `\
_footlight() {
  local typed=\${COMP_WORDS[COMP_CWORD]} flags= verbs= words=
  case \${COMP_WORDS[1]} in
${commands.map((each) => `    ${each.name}) flags="${flagsOf(each).join(" ")}" verbs="${verbsOf(each).join(" ")}" ;;`).join("\n")}
  esac
  if ((COMP_CWORD == 1)); then words="${commands.map(({ name }) => name).join(" ")} --help --version"
  elif [[ $typed == -* ]]; then words=$flags
  elif ((COMP_CWORD == 2)); then words=$verbs
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$typed")
}
complete -o default -F _footlight footlight
`;
