// In the single executable, scripts/build.ts replaces this module with one that holds the files.
import { join, posix } from "node:path";
import { manualPage } from "../../visualiser/pages.ts";

const ROOT = join(import.meta.dir, "../..");
/** The manual, and the files outside it to which it links. */
const SOURCES = ["README.md", "LICENSE", "docs/**/*.{md,png,svg}", "examples/*", "deploy/*.service"];

/** Gives each heading the anchor that GitHub gives it. Bun's own differ, as they drop `_`. */
function withAnchors(html: string): string {
  const seen = new Map<string, number>();
  return html.replace(/<h(\d)>(.*?)<\/h\1>/g, (_, level, heading: string) => {
    const words = heading.replace(/<[^>]*>|&#?\w+;/g, "").toLowerCase();
    const slug = words.replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
    const repeats = seen.get(slug) ?? 0;
    seen.set(slug, repeats + 1);
    return `<h${level} id="${repeats ? `${slug}-${repeats}` : slug}">${heading}</h${level}>`;
  });
}

function htmlOf(path: string, text: string, served: readonly string[]): string {
  const isServed = (href: string) => served.includes(posix.join(posix.dirname(path), href));
  const body = path.endsWith(".md")
    ? withAnchors(Bun.markdown.html(text, { noHtmlBlocks: true, noHtmlSpans: true }))
        // A link to the source code would lead nowhere, so it is left as words.
        .replace(/<a href="([^"#:]+)(?:#[^"]*)?">(.*?)<\/a>/gs, (link, href, words) => (isServed(href) ? link : words))
    : `<h1>${Bun.escapeHTML(path)}</h1><pre><code>${Bun.escapeHTML(text)}</code></pre>`;
  const title = /<h1[^>]*>(.*?)<\/h1>/.exec(body)?.[1]?.replace(/<[^>]*>/g, "") ?? "Footlight";
  return manualPage(title, body, "../".repeat(path.split("/").length));
}

/** The manual's pages and pictures by path, gzipped and in base64. They keep their names, so their links hold. */
export async function manualFiles(): Promise<Record<string, string>> {
  const paths = SOURCES.flatMap((pattern) => [...new Bun.Glob(pattern).scanSync(ROOT)]);
  const files: Record<string, string> = {};
  for (const path of paths) {
    const file = Bun.file(join(ROOT, path));
    const content = /\.(png|svg)$/.test(path) ? await file.bytes() : htmlOf(path, await file.text(), paths);
    files[`/manual/${path}`] = Bun.gzipSync(content).toBase64();
  }
  return files;
}
