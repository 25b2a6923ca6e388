// /api/setup and the paths below it. They are loaded only once the gateway has said that set-up is on.
import type { Remote } from "comlink";
import * as v from "valibot";
import type { UploadPlaces } from "../../setup/messages.ts";
import { checked } from "../api.ts";
import { HttpError } from "../auth.ts";
import { checkType, jsonOf } from "../body.ts";
import type { GatewayView } from "../messages.ts";
import { backupStatus, beginRestore, checkBackup, downloadBackup } from "./backups.ts";
import { listUploads, removeUpload, upload } from "./uploads.ts";

export const MAX_EDITS = 64;

const STEP = v.union([v.pipe(v.string(), v.regex(/^[a-z]\w{0,63}$/)), v.pipe(v.number(), v.integer(), v.minValue(0))]);
const EDIT = v.strictObject({ path: v.pipe(v.array(STEP), v.minLength(1), v.maxLength(8)), value: v.unknown() });
const SAVE = v.strictObject({
  version: v.string(),
  edits: v.pipe(v.array(EDIT), v.minLength(1), v.maxLength(MAX_EDITS)),
});
const FILE = v.strictObject({ kind: v.string(), name: v.string() });
const RESTORE = v.strictObject({ id: v.string(), identity: v.picklist(["same", "copy"]) });

export async function answerSetup(gateway: Remote<GatewayView>, places: UploadPlaces, request: Request, url: URL) {
  const body = async <Schema extends v.GenericSchema>(schema: Schema) => checked(schema, await jsonOf(request));
  const routes: Record<string, () => Promise<object>> = {
    "GET /api/setup": () => gateway.readSetup(),
    "POST /api/setup": async () => gateway.saveSetup(await body(SAVE)),
    "GET /api/setup/files": () => listUploads(places),
    async "POST /api/setup/files"() {
      checkType(request, "application/octet-stream");
      return { name: await upload(places, url.searchParams.get("kind"), url.searchParams.get("name") ?? "", request) };
    },
    async "POST /api/setup/remove-file"() {
      const { kind, name } = await body(FILE);
      await removeUpload(places, kind, name);
      return {};
    },
    "GET /api/setup/backup": () => downloadBackup(places.config, request),
    "GET /api/setup/backup-status": () => backupStatus(places.config),
    "POST /api/setup/backup"() {
      checkType(request, "application/octet-stream");
      return checkBackup(places.config, request);
    },
    async "POST /api/setup/restore"() {
      const { id, identity } = await body(RESTORE);
      await beginRestore(places.config, id, identity);
      return {};
    },
  };
  const route = routes[`${request.method} ${url.pathname}`];
  if (!route) throw new HttpError(404, `there is nothing to ${request.method} at this path`);
  return route();
}
