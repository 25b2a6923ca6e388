import { expect, test } from "bun:test";
import { configFor } from "../../cli/init/purposes.ts";
import { loadConfigFile } from "../../config/reading/file.ts";
import { footlight, MAIN, tempFolder } from "../support/gateway.ts";

async function partsOf(path) {
  const { output, responders, playback, warnings } = (await loadConfigFile(path)).config;
  expect(warnings).toEqual([]);
  return [
    ...output.map(({ via }) => via),
    ...responders.map(({ model }) => model.name),
    ...(playback ? ["playback"] : []),
  ];
}

test.each([
  ["usb", ["usbpro"]],
  ["pixels", ["pixels"]],
  ["virtual", ["moving-light"]],
  ["playback", ["playback"]],
  ["usb,pixels,virtual,playback", ["usbpro", "pixels", "moving-light", "playback"]],
])("the config for %s has only that", async (purposes, parts) => {
  using folder = tempFolder();
  const text = configFor(purposes.split(","));
  expect(await partsOf(folder.write("footlight.toml", text))).toEqual(parts);
  // Installing by hand moves the state file by editing this line.
  expect(text).toMatch(/^# state = "state.db"/m);
});

test("init asks at a terminal until it understands, or takes a flag", async () => {
  using folder = tempFolder();
  const answers = ["lasers\n", "Playback, usb\n"];
  const data = (terminal, bytes) => Buffer.from(bytes).includes("press Enter") && terminal.write(answers.shift());
  const asking = Bun.spawn([process.execPath, MAIN, "init", "asked.toml"], { cwd: folder.path, terminal: { data } });
  const run = (purpose) => footlight(["init", `${purpose}.toml`, "--for", purpose], { cwd: folder.path });
  const [code, ...flagged] = await Promise.all([asking.exited, run("pixels"), run("lasers")]);
  asking.terminal.close();
  expect([code, ...flagged.map(({ code }) => code)]).toEqual([0, 0, 2]);
  expect(await partsOf(`${folder.path}/asked.toml`)).toEqual(["usbpro", "playback"]);
  expect(await partsOf(`${folder.path}/pixels.toml`)).toEqual(["pixels"]);
}, 30_000);
