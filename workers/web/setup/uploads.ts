// Drawings and shows that come from the page. An upload only ever makes a new file, with an extension that means data.
import { lstat, mkdir, open, readdir, realpath, rename, rm, statfs } from "node:fs/promises";
import { dirname, extname, join } from "node:path";
import { messageOf } from "../../../base/error.ts";
import { causeOfFailure, syncFolder } from "../../../io/write-file.ts";
import { isShowName, SHOW_NAME } from "../../../protocol/ola-show/name.ts";
import { exists, MAX_LISTED_SHOWS } from "../../playback/folder.ts";
import { summarise } from "../../playback/summaries.ts";
import { readContents } from "../../reader/contents.ts";
import type { UploadPlaces } from "../../setup/messages.ts";
import { HttpError } from "../auth.ts";
import { chunksOf, MAX_STREAMED_BYTES, MAX_UPLOAD_BYTES } from "../body.ts";
import type { UploadedFiles } from "../messages.ts";

export const MAX_DRAWINGS = 100;
/** An upload leaves this much of the disk for the config, the state and the log. */
export const KEPT_FREE_BYTES = 64 * 2 ** 20;
const DRAWINGS = "drawings";

/** The folder for one kind of file. */
interface Store {
  folder: string;
  extensions: RegExp;
  limit: number;
  maxBytes: number;
  /** Rejects unless the file can be read as that kind. */
  check(file: string): Promise<void>;
}

async function drawingStore(places: UploadPlaces): Promise<Store> {
  const folder = join(places.folder, DRAWINGS);
  if ((await lstat(folder).catch(() => undefined))?.isDirectory() === false)
    throw new HttpError(403, `${folder} is a link or a file, and the page uses only a folder there`);
  const mapping = { offset: 0, highest: Number.MAX_SAFE_INTEGER };
  const check = async (file: string) => void (await readContents({ format: "mvr", path: join(folder, file), mapping }));
  return { folder, extensions: /\.mvr$/i, limit: MAX_DRAWINGS, maxBytes: MAX_UPLOAD_BYTES, check };
}

async function showStore({ playback }: UploadPlaces): Promise<Store> {
  if (!playback) throw new HttpError(409, "turn playback on first");
  async function check(file: string): Promise<void> {
    const problem = playback && (await summarise(playback, file)).problem;
    if (problem) throw new Error(problem);
  }
  return {
    folder: playback.folder,
    extensions: /\.(show|fseq)$/i,
    limit: MAX_LISTED_SHOWS,
    maxBytes: MAX_STREAMED_BYTES,
    check,
  };
}

async function storeOf(places: UploadPlaces, kind: unknown, name: string): Promise<Store> {
  if (kind !== "drawing" && kind !== "show") throw new HttpError(400, 'kind takes "drawing" or "show"');
  const store = await (kind === "drawing" ? drawingStore(places) : showStore(places));
  if (!isShowName(name)) throw new HttpError(400, `the file needs ${SHOW_NAME}`);
  if (!store.extensions.test(name))
    throw new HttpError(400, `${name} is not ${kind === "drawing" ? "an .mvr" : "a .show or .fseq"} file`);
  return store;
}

async function namesIn({ folder, extensions }: Store): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  return names.filter((name) => isShowName(name) && extensions.test(name)).sort();
}

/** What an upload may take of the disk. A folder that is not there yet will be on its parent's. */
async function roomIn(folder: string): Promise<number> {
  const disk = await statfs(folder).catch(() => undefined);
  if (disk) return Math.max(0, disk.bavail * disk.bsize - KEPT_FREE_BYTES);
  return dirname(folder) === folder ? 0 : roomIn(dirname(folder));
}

export async function listUploads(places: UploadPlaces): Promise<UploadedFiles> {
  const [drawings = [], shows = []] = await Promise.all(
    [drawingStore, showStore].map((store) => store(places).then(namesIn, () => [])),
  );
  const [room, showRoom] = await Promise.all([roomIn(places.folder), roomIn(places.playback?.folder ?? places.folder)]);
  return {
    drawings: drawings.map((name) => `${DRAWINGS}/${name}`),
    shows: shows.slice(0, MAX_LISTED_SHOWS),
    maxBytes: {
      drawing: Math.min(room, MAX_UPLOAD_BYTES),
      show: Math.min(showRoom, MAX_STREAMED_BYTES),
      backup: Math.min(room, MAX_STREAMED_BYTES),
    },
  };
}

export async function receive(request: Request, draft: string, maxBytes: number, mode?: number): Promise<void> {
  async function checkRoomFor(bytes: number): Promise<void> {
    if (bytes > (await roomIn(dirname(draft))))
      throw new HttpError(507, `it would leave less than ${KEPT_FREE_BYTES / 2 ** 20} MiB of the disk free`);
  }
  const stated = Number(request.headers.get("content-length"));
  if (stated <= maxBytes) await checkRoomFor(stated);
  await using file = await open(draft, "wx", mode);
  for await (const chunk of chunksOf(request, maxBytes)) {
    // A long upload shares the disk with recordings and the log.
    await checkRoomFor(chunk.length);
    await file.writeFile(chunk);
  }
  await file.sync();
}

/** The config may name the drawing before, so a newer one of the same name is given a number. */
async function freeName({ folder }: Store, name: string): Promise<string> {
  let free = name;
  for (let count = 2; await exists(join(folder, free)); count++) free = name.replace(/\.mvr$/i, `-${count}.mvr`);
  return free;
}

let isUploading = false;

/** Returns the name that the config can give the file. */
export async function upload(places: UploadPlaces, kind: unknown, name: string, request: Request): Promise<string> {
  const store = await storeOf(places, kind, name);
  if (isUploading) throw new HttpError(429, "another upload is under way");
  isUploading = true;
  const draftName = `.upload${extname(name).toLowerCase()}`;
  const draft = join(store.folder, draftName);
  try {
    if ((await namesIn(store)).length >= store.limit)
      throw new HttpError(409, `the folder has ${store.limit} files already. Remove one first`);
    const file = kind === "drawing" ? await freeName(store, name) : name;
    const refuseIfTaken = async () => {
      if (await exists(join(store.folder, file))) throw new HttpError(409, `${file} is there already. Remove it first`);
    };
    await refuseIfTaken();
    await mkdir(store.folder, { recursive: true });
    await rm(draft, { force: true });
    await receive(request, draft, store.maxBytes);
    await store.check(draftName).catch((error) => Promise.reject(new HttpError(400, `${name}: ${messageOf(error)}`)));
    // A look may have been saved under that name meanwhile.
    await refuseIfTaken();
    await rename(draft, join(store.folder, file));
    await syncFolder(store.folder);
    return kind === "drawing" ? `${DRAWINGS}/${file}` : file;
  } catch (error) {
    throw error instanceof HttpError ? error : new HttpError(500, `${name} was not stored: ${causeOfFailure(error)}`);
  } finally {
    await rm(draft, { force: true }).catch(() => {});
    isUploading = false;
  }
}

export async function removeUpload(places: UploadPlaces, kind: unknown, name: string): Promise<void> {
  const path = join((await storeOf(places, kind, name)).folder, name);
  if (!(await lstat(path).catch(() => undefined))?.isFile()) throw new HttpError(404, `there is no file ${name}`);
  const [own, ...inUse] = await Promise.all([path, ...places.inUse].map((each) => realpath(each).catch(() => each)));
  if (inUse.includes(own ?? path)) throw new HttpError(409, `the config uses ${name}, so it stays`);
  await rm(path);
}
