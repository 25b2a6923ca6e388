import { expect, test } from "bun:test";
import { truncateSync, utimesSync } from "node:fs";
import { backupStatus } from "../../../../workers/web/setup/backups.ts";
import { tempFolder } from "../../../support/gateway.ts";

test("a restore that is silent for 20 minutes has been cut short, unless its backup is large", async () => {
  using folder = tempFolder();
  const begun = new Date(Date.now() - 20 * 60_000);
  utimesSync(folder.write(".footlight.toml.restore.json", ""), begun, begun);
  const upload = folder.write(".footlight.toml.upload.zip", "");
  const status = async () => (await backupStatus(`${folder.path}/footlight.toml`)).restore;
  expect(await status()).toEqual({ refused: "The restore was cut short." });
  truncateSync(upload, 2 ** 30);
  expect(await status()).toEqual({ isUnderWay: true });
});
