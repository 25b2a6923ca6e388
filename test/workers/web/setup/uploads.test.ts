import { expect, spyOn, test } from "bun:test";
import * as files from "node:fs/promises";
import { MAX_UPLOAD_BYTES } from "../../../../workers/web/body.ts";
import { KEPT_FREE_BYTES, removeUpload, upload } from "../../../../workers/web/setup/uploads.ts";
import { tempFolder } from "../../../support/gateway.ts";

const SHOW = "OLA Show\n1 1,2,3\n";
const placesIn = ({ path }, inUse = []) => ({
  folder: path,
  playback: { folder: path, first_universe: 1, packing: 510 },
  inUse,
});
const send = (folder, body, name = "a.show") =>
  upload(placesIn(folder), "show", name, { headers: new Headers(), body });

test("an upload that states no length is cut off at the limit, and leaves nothing", async () => {
  using folder = tempFolder();
  const body = [Buffer.from(SHOW), new Uint8Array(MAX_UPLOAD_BYTES)];
  await expect(send(folder, body)).rejects.toMatchObject({ status: 413 });
  expect(await files.readdir(folder.path)).toEqual([]);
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
