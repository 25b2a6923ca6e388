import { extname } from "node:path";
import { HttpError } from "./auth.ts";
import { pageFiles } from "./page-files.ts";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".png": "image/png",
  ".svg": "image/svg+xml",
};

/** Makes the files when they are first asked for, and again after a failure. */
function once(make: typeof pageFiles): typeof pageFiles {
  let files: ReturnType<typeof pageFiles> | undefined;
  return () => {
    files ??= make().catch((error) => {
      files = undefined;
      throw error;
    });
    return files;
  };
}

const ofPage = once(pageFiles);
const ofManual = once(async () => (await import("./manual-files.ts")).manualFiles());

export async function pageFile({ headers: asked }: Request, path: string, status = 200): Promise<Response> {
  const isManual = path.startsWith("/manual/");
  const type = TYPES[extname(path)] ?? (isManual ? "text/html" : undefined);
  if (!type) throw new HttpError(404, "there is nothing at this path");
  const packed = (await (isManual ? ofManual() : ofPage()))[path];
  if (!packed) throw new HttpError(404, "there is nothing at this path");
  const etag = `W/"${Bun.hash(packed).toString(36)}"`;
  const headers = {
    "content-type": type === "image/png" ? type : `${type}; charset=utf-8`,
    "cache-control": "no-cache",
    vary: "accept-encoding",
    etag,
  };
  if (status === 200 && asked.get("if-none-match") === etag) return new Response(null, { status: 304, headers });
  const gzipped = Uint8Array.fromBase64(packed);
  if (!asked.get("accept-encoding")?.includes("gzip"))
    return new Response(Bun.gunzipSync(gzipped), { status, headers });
  return new Response(gzipped, { status, headers: { ...headers, "content-encoding": "gzip" } });
}
