import type { Log } from "../../actors/runtime/log.ts";
import { type Config, checkConfig } from "../../config/schema.ts";
import { LOOPBACK } from "../../io/interface.ts";
import { DEMO_FOLDER } from "../../protocol/ola-show/name.ts";

const USUAL_PORT = 8080;
const PORTS_TRIED = 10;

/** The rig that `footlight run` serves with no config: simulated fixtures, on loopback, with nothing stored. */
export const DEMO_CONFIG = {
  gateway: { name: "Footlight demo" },
  host: { universe: 1 },
  web: {},
  responder: [
    { model: "pixels", uid: "7ff0:00000001", label: "Demo strip", chip: "apa102", pixels: 30, spi: "simulated" },
    { model: "inputs", uid: "7ff0:00000002", label: "Demo contacts", chip: "mcp23s08", spi: "simulated" },
    { model: "moving-light", uid: "7ff0:00000003", label: "Demo spot", address: 201 },
    { model: "dimmer", uid: "7ff0:00000004", label: "Demo dimmer", address: 301 },
    { model: "sensor", uid: "7ff0:00000005", label: "Demo sensors" },
  ],
};

function isFree(port: number): boolean {
  try {
    Bun.listen({ hostname: LOOPBACK, port, socket: { data() {} } }).stop(true);
    return true;
  } catch {
    return false;
  }
}

/** The demo's config, with its show, and its visualiser on a port that is free. Port 0 leaves the choice to the system. */
export function demoLoader(log: Log): () => Promise<Config> {
  const port = Array.from({ length: PORTS_TRIED }, (_, index) => USUAL_PORT + index).find(isFree) ?? 0;
  if (port !== USUAL_PORT) log.warn(`Port ${USUAL_PORT} is taken, so the visualiser is on ${port || "another"}`);
  const tables = { ...DEMO_CONFIG, web: { listen: `${LOOPBACK}:${port}` }, playback: { on_start: "welcome" } };
  return async () => {
    const config = await checkConfig(tables, process.cwd());
    return { ...config, playback: config.playback && { ...config.playback, folder: DEMO_FOLDER } };
  };
}
