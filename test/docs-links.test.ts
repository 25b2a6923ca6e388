import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { PAGES, proseOf, ROOT } from "./support/manual.ts";

/** As GitHub makes them: a repeated heading gets -1, -2 and so on. */
function anchorsOf(page) {
  const seen = new Map();
  return [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) => {
    const slug = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-");
    const repeats = seen.get(slug) ?? 0;
    seen.set(slug, repeats + 1);
    return repeats ? `${slug}-${repeats}` : slug;
  });
}

const links = PAGES.flatMap((page) =>
  [...proseOf(page).matchAll(/\]\((?![a-z]+:)([^)#\s]*)(?:#([^)\s]*))?\)/g)].map(([text, path, anchor]) => ({
    where: `${page}: ${text.slice(1)}`,
    page,
    target: path ? relative(ROOT, join(ROOT, dirname(page), path)) : page,
    anchor,
  })),
);

test("every relative link and anchor in the manual resolves", () => {
  expect(links.length).toBeGreaterThan(100);
  const broken = links.filter(
    ({ target, anchor }) => !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken.map(({ where }) => where)).toEqual([]);
});

test("the README links to every page", () => {
  const linked = links.filter(({ page }) => page === "README.md").map(({ target }) => target);
  expect(PAGES.slice(1).filter((page) => !linked.includes(page))).toEqual([]);
});

test("every table has rows of equal length, under a heading row", () => {
  const tables = PAGES.flatMap((page) =>
    (proseOf(page).match(/(^ *\|.*\n?)+/gm) ?? []).map((table) => ({ page, rows: table.trim().split(/\n */) })),
  );
  expect(tables.length).toBeGreaterThan(100);
  // A bar parts cells even inside backticks, unless it is escaped.
  const bars = (row) => row.match(/(?<!\\)\|/g).length;
  const broken = tables.flatMap(({ page, rows }) =>
    rows
      .filter(
        (row, at) =>
          bars(row) !== bars(rows[0]) || (at === Math.min(1, rows.length - 1)) !== /^[-|: ]*-[-|: ]*$/.test(row),
      )
      .map((row) => `${page}: ${row}`),
  );
  expect(broken).toEqual([]);
});
