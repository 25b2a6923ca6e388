import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { MAX_UPLOAD_BYTES } from "../../workers/web/body.ts";
import { backupOf } from "../support/backup.ts";
import { loopbackAddress, startGateway } from "../support/gateway.ts";
import { until } from "../support/until.ts";
import { apiAt } from "../support/web.ts";

test("the page downloads a backup, is refused a bad one, and restores a good one", async () => {
  const listen = `${loopbackAddress()}:8080`;
  const config = { network: { port: 0 }, web: { listen, setup: true }, gateway: { name: "Then" } };
  await using gateway = await startGateway(config);
  const headers = { connection: "close", "content-type": "application/octet-stream" };
  const api = apiAt(`http://${listen}/`, headers);
  const send = (body) => fetch(`http://${listen}/api/setup/backup`, { method: body ? "POST" : "GET", headers, body });
  const reload = (keys) => gateway.folder.write("footlight.toml", { ...config, ...keys }) && api.post("reload", {});

  const backup = await (await send()).bytes();
  await reload({ gateway: { name: "Now" } });
  const refused = await send(backupOf({ "footlight.toml": '[host]\nlisten = "./socket"' }));
  expect([refused.status, (await refused.json()).error]).toEqual([400, expect.stringContaining("host.listen")]);
  const large = await send(new Uint8Array(MAX_UPLOAD_BYTES + 1));
  expect([large.status, (await large.json()).error]).toEqual([400, expect.stringContaining("damaged")]);
  const { id, ...plan } = await (await send(backup)).json();
  expect(plan).toMatchObject({ name: "Then", sections: ["gateway"] });
  expect((await api.post("setup/restore", { id: "another", identity: "same" })).status).toBe(409);
  expect((await api.read("status")).name).toBe("Now");

  expect((await api.post("setup/restore", { id, identity: "same" })).status).toBe(200);
  const ended = async () => {
    await Bun.sleep(50);
    const { restore } = await api.read("setup/backup-status").catch(() => ({}));
    return !restore?.isUnderWay && restore;
  };
  expect(await until(ended, "the restore", 45_000)).toMatchObject({ restored: { isRunning: true } });
  expect((await api.read("status")).name).toBe("Then");
  expect(readdirSync(gateway.folder.path).filter((name) => /upload|restoring/.test(name))).toEqual([]);

  await reload({ web: { listen } }).catch(() => {});
  await until(async () => (await api.get("setup/backup-status").catch(() => ({}))).status === 403);
  expect([(await send()).status, (await send(backup)).status]).toEqual([403, 403]);
}, 60_000);
