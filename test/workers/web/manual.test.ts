import { expect, test } from "bun:test";
import { manualFiles } from "../../../workers/web/manual-files.ts";
import { PAGES } from "../../support/manual.ts";

test("every page of the manual is served, and its links and pictures lead to what is served", async () => {
  const files = await manualFiles();
  const htmlOf = (path) => Buffer.from(Bun.gunzipSync(Uint8Array.fromBase64(files[path]))).toString();
  const pages = new Map(PAGES.map((page) => [`/manual/${page}`, htmlOf(`/manual/${page}`)]));
  const links = [...pages].flatMap(([path, html]) =>
    [...html.split("<article>")[1].matchAll(/<(?:a href|img src)="([^":]+)"/g)].map(
      ([, to]) => new URL(to, `http://box${path}`),
    ),
  );
  expect(links.filter(({ hash }) => hash).length).toBeGreaterThan(100);
  const broken = links.filter(
    ({ pathname, hash }) =>
      !files[pathname] || (hash && !pages.get(pathname).includes(` id="${decodeURI(hash.slice(1))}"`)),
  );
  expect(broken.map(String)).toEqual([]);
});
