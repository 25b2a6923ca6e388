import { expect, spyOn, test } from "bun:test";
import * as files from "node:fs/promises";
import { MAX_STREAMED_BYTES, MAX_UPLOAD_BYTES } from "../../../../workers/web/body.ts";
import { KEPT_FREE_BYTES, listUploads, removeUpload, upload } from "../../../../workers/web/setup/uploads.ts";
import { fseqHeader } from "../../../support/fseq.ts";
import { tempFolder } from "../../../support/gateway.ts";

const SHOW = "OLA Show\n1 1,2,3\n";
const placesIn = ({ path }, inUse = []) => ({
  folder: path,
  playback: { folder: path, first_universe: 1, packing: 510 },
  inUse,
});
const send = (folder, body, name = "a.show", headers = {}) =>
  upload(placesIn(folder), name.endsWith(".mvr") ? "drawing" : "show", name, { headers: new Headers(headers), body });

test("a drawing that states no length is cut off at the limit, and leaves nothing", async () => {
  using folder = tempFolder();
  const body = [Buffer.from(SHOW), new Uint8Array(MAX_UPLOAD_BYTES)];
  await expect(send(folder, body, "a.mvr")).rejects.toMatchObject({ status: 413 });
  expect(await files.readdir(`${folder.path}/drawings`)).toEqual([]);
});

test("a show may be larger than a drawing, up to its own limit", async () => {
  using folder = tempFolder();
  const body = [fseqHeader(512, MAX_UPLOAD_BYTES / 512, [], {}), new Uint8Array(MAX_UPLOAD_BYTES)];
  expect(await send(folder, body, "a.fseq")).toBe("a.fseq");
  const stated = { "content-length": MAX_STREAMED_BYTES + 1 };
  await expect(send(folder, [], "b.fseq", stated)).rejects.toMatchObject({ status: 413 });
});

test("the page is told what fits, and a file that cannot is refused before it is read", async () => {
  using folder = tempFolder();
  const room = 2 ** 30;
  using _ = spyOn(files, "statfs").mockResolvedValue({ bsize: 1, bavail: KEPT_FREE_BYTES + room });
  const { maxBytes } = await listUploads(placesIn(folder));
  expect(maxBytes).toEqual({ drawing: MAX_UPLOAD_BYTES, show: room, backup: room });
  await expect(send(folder, [], "a.show", { "content-length": room + 1 })).rejects.toMatchObject({ status: 507 });
});

test("an upload leaves room on the disk", async () => {
  using folder = tempFolder();
  using disk = spyOn(files, "statfs").mockResolvedValue({ bsize: 1, bavail: KEPT_FREE_BYTES + SHOW.length - 1 });
  await expect(send(folder, [Buffer.from(SHOW)])).rejects.toMatchObject({ status: 507 });
  disk.mockResolvedValue({ bsize: 1, bavail: KEPT_FREE_BYTES + SHOW.length });
  expect(await send(folder, [Buffer.from(SHOW)])).toBe("a.show");
});

test("one upload goes at a time, and one that breaks off leaves nothing", async () => {
  using folder = tempFolder();
  async function* breaksOff() {
    yield Buffer.from(SHOW);
    await expect(send(folder, [Buffer.from(SHOW)], "b.show")).rejects.toMatchObject({ status: 429 });
    throw new Error("the phone has gone");
  }
  await expect(send(folder, breaksOff())).rejects.toThrow("a.show was not stored: the phone has gone");
  expect(await files.readdir(folder.path)).toEqual([]);
});

test("a state file with a show's name can be neither replaced nor deleted", async () => {
  using folder = tempFolder();
  const state = folder.write("a.show", "state");
  await expect(send(folder, [Buffer.from(SHOW)])).rejects.toMatchObject({ status: 409 });
  await expect(removeUpload(placesIn(folder, [state]), "show", "a.show")).rejects.toMatchObject({ status: 409 });
  expect(await Bun.file(state).text()).toBe("state");
});
