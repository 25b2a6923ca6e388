import { readFileSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dir, "../..");
export const PAGES = ["README.md", ...new Bun.Glob("docs/**/*.md").scanSync(ROOT)];

export const textOf = (page) => readFileSync(join(ROOT, page), "utf8");
export const proseOf = (page) => textOf(page).replace(/^ *```[\s\S]*?^ *```/gm, "");

/** Every code block and inline code span of the manual. A span's language is "inline". */
export const CODE = PAGES.flatMap((page) => {
  const found = [];
  Bun.markdown.render(textOf(page), {
    code: (text, meta) => void found.push({ page, language: meta?.language ?? "", text }),
    codespan: (text) => void found.push({ page, language: "inline", text }),
  });
  return found;
});

const SHELL_TOKEN = /#.*|(?:"[^"]*"|'[^']*'|\\[\s\S]|[^\s"'\\|;&<>()`])+|\d?[<>]+ *\S+|[|;&()`\n]/g;

/** The simple commands in a piece of shell, each as its words, without comments, quotes and redirections. */
export function shellCommands(text) {
  const commands = [[]];
  for (const [token] of text.replaceAll("\\\n", " ").replace(/ \d>/g, " >").matchAll(SHELL_TOKEN)) {
    if (/^[|;&()`\n]$/.test(token)) commands.push([]);
    else if (!/^[#<>]/.test(token)) commands.at(-1).push(token.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  }
  return commands.filter((words) => words.length > 0);
}
