import { existsSync } from "node:fs";
import { join } from "node:path";

const ARTNET = "--artnet NODE -u 1 --universe 1 --timeout 10000 --retries 1 --json";
const HOST = "--host ./host.sock --timeout 10000 --json";
const CONFIG = "-c footlight.toml --config footlight.toml";

export const RUN_FLAGS = ["-c", "footlight.toml", "--log-level", "debug", "--log-format", "json", "--inspect"];

/** Commands for a running gateway. None depends on another. */
export const WHILE_RUNNING = [
  `discover --full ${ARTNET}`,
  `discover --brief ${HOST}`,
  `info 7ff0:00000004 --sub-device 1 ${ARTNET}`,
  `info 7ff0:00000003 ${HOST}`,
  `get 7ff0:00000004 dmx_personality_description 1 --sub-device 1 ${ARTNET}`,
  `get 7ff0:00000003 0x00f0 --hex ${HOST}`,
  `set 7ff0:00000004 device_label Wash --sub-device all ${ARTNET}`,
  `set 7ff0:00000003 dmx_start_address 00c9 --hex ${HOST}`,
  `identify 7ff0:00000004 on --sub-device 1 ${ARTNET}`,
  `identify all off ${HOST}`,
  `dmx 255 10=50% 20-22=7 --hold 0.05 ${ARTNET}`,
  `dmx 1 ${HOST}`,
  `flags ${HOST}`,
  `get 7ff0:00000005 lamp_hours ${HOST}`,
  `check ${CONFIG} --json`,
  "check serial-device.toml",
  `state show ${CONFIG} --json`,
  "init -c new.toml --config new.toml",
  `charts flags ${CONFIG} -f mermaid --format json -o out --out out`,
  "charts flags --format svg --out -",
  "decode cc011a7ff0000000017ff0ffffff0000010000003000f002000a07f0 --json",
  "decode fe aa ff 7f fa f5 aa 55 aa 55 aa 55 ab 55 af 57 ea 7f --json",
  "get --help",
  "--version",
  "no-such-command",
];

/** Commands for a stopped gateway, in order. */
export const AFTERWARDS = [
  "state export all.json",
  "state reset 7ff0:00000003 label",
  "state reset --all",
  "state import all.json",
];

const FILES = ["new.toml", "footlight.schema.json", "out/flags.mmd", "out/flags.json", "all.json"];

/** Runs each command, and adds its exit code and the fields of its JSON. */
export async function addCommands(facts, copy, commands) {
  for (const words of commands) {
    const { code, stdout } = await copy.run(words);
    facts.add(`command ${words}`, `exits with ${code}`);
    if (words.includes("--json") && stdout) facts.addFields(`command ${words}`, JSON.parse(stdout), 2);
  }
  facts.add("command files", ...FILES.filter((name) => existsSync(join(copy.folder.path, name))));
}

export async function chartNames(copy) {
  return (await copy.run("charts --list")).stdout.match(/^\S+/gm) ?? [];
}
