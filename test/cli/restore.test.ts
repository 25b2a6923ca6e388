import { expect, test } from "bun:test";
import { chownSync, existsSync, mkdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { planRestore } from "../../cli/backup/plan.ts";
import { restore } from "../../cli/backup/restore.ts";
import { lockWorkFolder, stagingIn, swapIn, undoUnfinishedRestore } from "../../cli/backup/swap.ts";
import { readStateFile } from "../../cli/check/survey.ts";
import { controlName } from "../../cli/control/name.ts";
import { loadConfigFile } from "../../config/reading/file.ts";
import { listenForControl } from "../../io/control-socket.ts";
import { sourceOf } from "../../protocol/archive/zip.ts";
// It offers "footlight" to model files, as the command does.
import "../../index.ts";
import { lockFile } from "../../io/file-lock.ts";
import { Backup } from "../../protocol/backup/archive.ts";
import { backupOf, treeOf } from "../support/backup.ts";
import { tempFolder } from "../support/gateway.ts";
import { fixture, mvr } from "../support/show-files.ts";

const KEPT = join(import.meta.dir, "../fixtures/backup-format-1.zip");
const SHOW = mvr([fixture("Spot 1", 1)]);
const config = (text) => ({ "footlight.toml": text });

/** A folder with `box/`, the config's folder, in it. */
function machine(present) {
  const folder = tempFolder();
  const at = (...names) => join(folder.path, ...names);
  if (present !== undefined) {
    mkdirSync(at("box"));
    folder.write("box/footlight.toml", present);
  }
  async function run(bytes, { identity = "same", ...order } = {}) {
    using other = tempFolder();
    const file = other.write("backup.zip", bytes);
    return await restore({ file, configPath: at("box/footlight.toml"), agree: async () => identity, ...order });
  }
  return { ...folder, at, run, text: (name) => readFileSync(at(name), "utf8") };
}

test("a backup of format 1 is restored whole", async () => {
  using box = machine();
  await box.run(readFileSync(KEPT));
  const { config } = await loadConfigFile(box.at("box/footlight.toml"));
  expect(config.responders.map(({ model }) => model.description)).toEqual(["Fan", expect.any(String)]);
  expect((await readStateFile(config.gateway.state)).read("7ff0:00000001")).toEqual({ address: 77, label: "Kept" });
  expect(box.text("box/shows/house.show")).toBe("OLA Show\n1 10,20,30\n");
  expect(box.text("box/footlight.inventory.toml")).toContain("DMX_START_ADDRESS = 101");
});

test("paths that lead elsewhere are brought inside, and the config's comments stay", async () => {
  using box = machine();
  const text = `# Mine\n[gateway]\nstate = "${box.at("s.db")}"\n[playback]\nfolder = "../out"\n[[import]]\nfile = "../a.mvr" # the plot\n`;
  const files = { ...config(text), "files/elsewhere/a.mvr": SHOW, "shows/a.show": "OLA Show\n" };
  await box.run(backupOf(files, { "../a.mvr": "files/elsewhere/a.mvr" }));
  expect(box.text("box/footlight.toml")).toBe(
    '# Mine\n[gateway]\n[playback]\n[[import]]\nfile = "elsewhere/a.mvr" # the plot\n',
  );
  expect(Object.keys(treeOf(box.path)).sort()).toEqual(
    ["", "/elsewhere", "/elsewhere/a.mvr", "/footlight.state.db", "/footlight.toml", "/shows", "/shows/a.show"].map(
      (name) => `box${name}`,
    ),
  );
});

test("the state and shows go where the present config has them, and what they replace is kept", async () => {
  const present = '[gateway]\nstate = "../var/s.db"\n[playback]\nfolder = "../var"\n';
  using box = machine(present);
  mkdirSync(box.at("var"));
  for (const name of ["s.db", "a.show", "other.show", ".last.show"]) box.write(`var/${name}`, `old ${name}`);
  const isRoot = process.geteuid() === 0;
  if (isRoot) chownSync(box.at("var"), 4321, 4322);
  const { restored } = await box.run(backupOf({ ...config("[playback]\n"), "shows/a.fseq": "new" }));
  expect(restored.kept.map(treeOf)).toEqual([
    { "s.db": "old s.db", "a.show": "old a.show", ".last.show": "old .last.show" },
    { "footlight.toml": present },
  ]);
  expect([box.text("var/a.fseq"), box.text("var/other.show")]).toEqual(["new", "old other.show"]);
  expect((await loadConfigFile(box.at("box/footlight.toml"))).config.gateway.state).toBe(box.at("var/s.db"));
  if (!isRoot) return;
  expect(statSync(box.at("var/s.db"))).toMatchObject({ uid: 4321, gid: 4322 });
  expect(statSync(box.at("box/footlight.toml"))).toMatchObject({ uid: 0, gid: 4322, mode: 0o100640 });
});

const MODEL = '[[responder]]\nmodel = "./m.ts"\n';
const withModel = (code, more = "") =>
  backupOf({ ...config(MODEL + more), "files/m.ts": code }, { "./m.ts": "files/m.ts" });
const withShow = (name, bytes = SHOW) =>
  backupOf({ ...config(`[[import]]\nfile = "${name}"`), [`files/${name}`]: bytes }, { [name]: `files/${name}` });
const PAGE = { dataOnly: true };

test.each([
  ["a config that is not TOML", () => backupOf(config("=")), "footlight.toml:1"],
  ["an unknown key", () => backupOf(config("[nonsense]")), "its config: nonsense: unknown key"],
  ["a damaged state", () => backupOf({ "state.json": '{"format": 1}' }), "state.json: settings"],
  ["a damaged show file", () => withShow("a.mvr", "PK"), "import[0].file"],
  ["a file that is not held", () => backupOf(config('[[import]]\nfile = "/a.mvr"')), "which it does not hold"],
  ["a file that is not named", () => backupOf({ "files/bunfig.toml": "" }), "its config does not name"],
  ["a file in the config's place", () => withShow("Footlight.toml"), "could be the same file"],
  ["a link in the way", () => withShow("link/a.mvr"), "link is a link"],
  ["a folder in the way", () => withShow("folder.mvr"), "folder.mvr is not a file"],
  ["a model that fails", () => withModel("throw new Error('no')"), "could not be loaded"],
  [
    "code that passes for data",
    () => backupOf({ ...config('[[responder]]\nmodel = "m.json"'), "files/m.ts": "" }, { "m.json": "files/m.ts" }),
    "as another kind of file",
  ],
  ["a model file, from the page", () => withModel(""), "model files (m.ts)", PAGE],
  ["a new path, from the page", () => backupOf(config('[usbpro]\npty = "tty"')), "usbpro.pty: the page cannot", PAGE],
])("%s is refused, and nothing changes", async (_, make, problem, order = {}) => {
  using box = machine("# present\n");
  for (const name of ["outside", "box/folder.mvr"]) mkdirSync(box.at(name));
  symlinkSync("../outside", box.at("box/link"));
  const before = treeOf(box.path);
  const { message } = await box.run(make(), order).catch((error) => error);
  expect(message).toContain(problem);
  expect(message).toEndWith("Nothing was changed.");
  expect(treeOf(box.path)).toEqual(before);
});

test("no model runs before the user agrees, and a no leaves not even the folder", async () => {
  using box = machine();
  const bytes = withModel(`await Bun.write(${JSON.stringify(box.at("ran"))}, "")`);
  expect(await box.run(bytes, { identity: null })).toMatchObject({ code: ["m.ts"] });
  expect(treeOf(box.path)).toEqual({});
});

test("a backup that does not fit the disk is refused before it is read", async () => {
  using box = machine();
  const backup = await Backup.open(sourceOf(backupOf()));
  backup.manifest.files[1].size = 2 ** 52;
  await expect(planRestore(backup, box.at("box/footlight.toml"))).rejects.toThrow(/needs \d+ MiB on the disk of/);
});

test("a state file that a gateway holds is left alone, and so is a file that is no state file", async () => {
  using box = machine("");
  box.write("box/footlight.state.db-lock", "");
  using _lock = lockFile(box.at("box/footlight.state.db-lock"));
  const before = treeOf(box.path);
  await expect(box.run(backupOf(config("# new")))).rejects.toThrow("another gateway is using it");
  expect(treeOf(box.path)).toEqual(before);
  box.write("box/footlight.toml", { gateway: { state: box.write("letter.txt", "Dear") } });
  await expect(box.run(backupOf())).rejects.toThrow("letter.txt is not a state file");
});

test("a copy has another token, and the page keeps its own [web]", async () => {
  using box = machine();
  const bytes = backupOf(config('[web]\nlisten = "127.0.0.1:1"\ntoken = "original"\n'));
  const web = () => Bun.TOML.parse(box.text("box/footlight.toml")).web;
  await box.run(bytes, { identity: "copy" });
  const { token } = web();
  expect(token).toMatch(/^[\da-f]{32}$/);
  await box.run(bytes, { identity: "copy" });
  expect(web().token).toBe(token);
  box.write("box/footlight.toml", { web: { token: "here", setup: true } });
  await box.run(bytes, PAGE);
  expect(web()).toEqual({ token: "here", setup: true });
});

test.each([1, 2, 3, 4, 5])("a restore that is cut short before rename %d is undone", async (last) => {
  using box = machine("old");
  box.write("box/state", "old");
  const [home, before] = [box.at("box"), treeOf(box.path)];
  const moves = ["footlight.toml", "added", "state"].map((name) => ({ folder: home, name, isWritten: true }));
  {
    using _lock = await lockWorkFolder(home);
    mkdirSync(stagingIn(home));
    for (const { name } of moves) await Bun.write(join(stagingIn(home), name), "new");
    let renames = 0;
    const crash = async (path) => (++renames === last ? Promise.reject("crash") : mkdirSync(path, { recursive: true }));
    await expect(swapIn(home, { kept: "kept", moves }, crash)).rejects.toBe("crash");
    expect(await undoUnfinishedRestore(box.at("box/footlight.toml"))).toBe("under way");
  }
  expect(existsSync(box.at("box/added"))).toBe(last > 3);
  expect(await undoUnfinishedRestore(box.at("box/footlight.toml"))).toBe("undone");
  expect(treeOf(box.path)).toEqual(before);
});

test("a gateway that cannot start with the restored files is started with the old ones", async () => {
  using box = machine("# old");
  const seen = [];
  using _gateway = await listenForControl(await controlName(box.at("box/footlight.toml")), ({ request }) => {
    seen.push(`${request} ${box.text("box/footlight.toml")}`);
    if (seen.length === 2) throw new Error("no such device");
    return true;
  });
  await expect(box.run(backupOf(config("# new")))).rejects.toThrow("no such device");
  expect(seen).toEqual(["stopForRestore # old", "startAfterRestore # new", "startAfterRestore # old"]);
  expect(treeOf(box.at("box"))).toEqual({ "footlight.toml": "# old" });
});
