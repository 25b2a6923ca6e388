import { expect, test } from "bun:test";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { configFields, fieldOf } from "../../../config/editing/fields.ts";
import { guardChange, judgeChange, withoutSecrets } from "../../../config/editing/guard.ts";
import { option } from "../../../models/api/option.ts";

const FOUND = { serial: ["/dev/ttyUSB0"], spi: ["/dev/spidev0.0"] };
const refused = (before, after, fields) => judgeChange(before, after, FOUND, fields).refusals.map(({ key }) => key);
const responder = (table) => ({ responder: [table] });

test.each([
  ["responder[0].model", responder({ model: "./fogger.ts" })],
  ["responder[0].model", responder({ model: "spot.gdtf" })],
  ["responder[0].model", responder({ model: "clone.json" })],
  ["responder[0].child[0].model", responder({ model: "proxy", child: [{ model: "./fogger.ts" }] })],
  ["responder[0].sensor[0].source", responder({ model: "sensor", sensor: [{ source: "heat.txt" }] })],
  ["responder[0].spi", responder({ model: "pixels", spi: "/dev/spidev9.0" })],
  ["responder[0].spi", responder({ model: "inputs", spi: "/dev/ttyUSB0" })],
  ["gateway.state", { gateway: { state: "other.db" } }],
  ["web.token", { web: { token: "abc" } }],
  ["usbpro.pty", { usbpro: { pty: "link" } }],
  ["usbpro.device", { usbpro: { device: "footlight.toml" } }],
  ["host.listen", { host: { listen: "host.sock" } }],
  ["output[0].device", { output: [{ device: "/dev/ttyUSB1" }] }],
  ["output[0].device", { output: [{ device: ["/dev/ttyUSB0"] }] }],
  ["import[0].file", { import: [{ file: "../show.mvr" }] }],
  ["import[0].file", { import: [{ file: " /tmp/show.mvr" }] }],
  ["import[0].file", { import: [{ file: "footlight.state.db" }] }],
  ["monitor.drawing", { monitor: { drawing: "a/../../show.mvr" } }],
  ["playback.folder", { playback: { folder: ".." } }],
  ["playback.folder", { playback: { folder: "/tmp" } }],
  ["playback.folder", { playback: { folder: "footlight.state.db-wal" } }],
  ["plugins", { plugins: "x" }],
  ["responder", { responder: { model: "./fogger.ts" } }],
])("the page cannot set %s: %j", (key, config) => {
  expect(refused({}, config)).toEqual([key]);
  expect(refused(config, config)).toEqual([]);
});

test("the page can choose devices that were found, built-in models and files in the folder", () => {
  const config = {
    network: { interface: "eth0", allow: ["10.0.0.0/8"] },
    host: { listen: "127.0.0.1:9021" },
    web: { token: "Yb7Hc1Fd5Gs0Ne3Ua9Xi" },
    output: [
      { via: "usbpro", device: "/dev/ttyUSB0" },
      { via: "sacn", to: "10.0.0.5", sync: 4 },
    ],
    responder: [
      { model: "pixels", spi: "/dev/spidev0.0", order: "grb" },
      { model: "inputs", spi: "simulated" },
      { model: "sensor" },
    ],
    cue: [{ input: "Door", osc: { address: "/go", arguments: [1, "a", { float: 1 }] } }],
    import: [{ file: "drawings/show.mvr" }],
    playback: {},
  };
  const { refusals, paths } = judgeChange({}, config, FOUND);
  expect(refusals).toEqual([]);
  expect(paths.map(({ path }) => path)).toEqual(["shows", "drawings/show.mvr"]);
});

test("a user's model may move and be repatched, but its own keys stay, and a value stays with its key", () => {
  const fogger = { model: "./fogger.ts", log: "fog.txt" };
  const before = { responder: [{ model: "dimmer" }, fogger], usbpro: { pty: "/tmp/link" } };
  expect(refused(before, responder({ ...fogger, address: 9 }))).toEqual([]);
  expect(refused(before, responder({ ...fogger, log: "footlight.toml" }))).toEqual(["responder[0].model"]);
  expect(refused(before, { playback: { folder: "/tmp/link" } })).toEqual(["playback.folder"]);
});

test("a path or parsed text that the schema has not marked is refused", () => {
  const fields = fieldOf(option.table("", { file: option.path(""), socket: option.parsed("", "", String) }));
  expect(refused({}, { file: "a", socket: "b" }, fields)).toEqual(["file", "socket"]);
});

function textKeys(field, key) {
  if (field.kind === "text") return [{ key, ...field }];
  const keys = [field.keys ?? {}, ...Object.values(field.variants?.keys ?? {})].flatMap(Object.entries);
  const same = [field.item ?? [], field.options ?? []].flat();
  return [
    ...keys.flatMap(([name, each]) => textKeys(each, `${key}.${name}`)),
    ...same.flatMap((each) => textKeys(each, key)),
  ];
}

test("every text key is marked with `naming` or made with `textOption`, and no path is marked as plain text", () => {
  const soundsLikePath = ({ key, keywords }) =>
    keywords || /(file|path|folder|device|socket|command|model)s?$/.test(key);
  const keys = textKeys(configFields(), "");
  expect(keys.length).toBeGreaterThan(30);
  expect(
    keys.filter((each) => !each.names || (each.names === "text" && soundsLikePath(each))).map(({ key }) => key),
  ).toEqual([]);
});

test("a link that leads out of the folder, or to nothing, is refused", async () => {
  const top = mkdtempSync(join(tmpdir(), "footlight-"));
  using _ = { [Symbol.dispose]: () => rmSync(top, { recursive: true }) };
  const folder = join(top, "gateway");
  for (const each of ["gateway/inner", "gateway-2"]) mkdirSync(join(top, each), { recursive: true });
  for (const [name, to] of Object.entries({ out: "../gateway-2", shows: "../absent", in: "inner" }))
    symlinkSync(to, join(folder, name));
  const guard = (config) => guardChange({}, config, FOUND, folder);
  for (const config of [{ playback: { folder: "out/new" } }, { playback: {} }, { import: [{ file: "out/a.mvr" }] }])
    await expect(guard(config)).rejects.toThrow("leads out of the gateway's own folder");
  await guard({ playback: { folder: "in/new" } });
});

test("the token is left out of what the page is shown, even under a misspelt key", () => {
  const config = { web: { token: "a", tokn: "a", setup: true }, wbe: { token: "a" }, sacn: {} };
  expect(withoutSecrets(config)).toEqual({ web: { setup: true }, sacn: {} });
});
