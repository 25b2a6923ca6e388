import { HttpError } from "./auth.ts";

export const MAX_BODY_BYTES = 16_384;
/** A load-in task may name every fixture of the rig. */
export const MAX_TASK_BYTES = 256 * 1024;
/** A drawing is held in memory while it is read. A larger one can be named in the config. */
export const MAX_UPLOAD_BYTES = 64 * 2 ** 20;
/** A show or a backup is never held in memory, so the free disk is what usually limits it. */
export const MAX_STREAMED_BYTES = 256 * 2 ** 30;

/** Reads no more than the limit, whatever length the request claims. */
export async function* chunksOf({ headers, body }: Request, limit: number): AsyncGenerator<Uint8Array> {
  const tooLarge = () => new HttpError(413, `the body is over the limit of ${limit} bytes`);
  if (Number(headers.get("content-length")) > limit) throw tooLarge();
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > limit) throw tooLarge();
    yield chunk;
  }
}

export const bytesOf = async (request: Request, limit = MAX_BODY_BYTES): Promise<Uint8Array> =>
  Bun.concatArrayBuffers(await Array.fromAsync(chunksOf(request, limit)), limit, true);

export const textOf = async (request: Request, limit?: number): Promise<string> =>
  new TextDecoder().decode(await bytesOf(request, limit));

/** A form on another site cannot send these types. */
export function checkType({ headers }: Request, type: "application/json" | "application/octet-stream"): void {
  if (!new RegExp(`^${type}\\b`, "i").test(headers.get("content-type") ?? ""))
    throw new HttpError(415, `the body must be sent as ${type}`);
}

export async function jsonOf(request: Request, limit?: number): Promise<unknown> {
  checkType(request, "application/json");
  const text = await textOf(request, limit);
  try {
    return JSON.parse(text);
  } catch {
    throw new HttpError(400, "the body is not JSON");
  }
}
