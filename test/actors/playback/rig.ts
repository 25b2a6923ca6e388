import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { OutputFeed } from "../../../actors/outputs/output.ts";
import { playbackPart } from "../../../actors/playback/playback.ts";
import { silentLog } from "../../../actors/runtime/log.ts";
import { createServices } from "../../../actors/runtime/services.ts";
import { Universes } from "../../../actors/universes/universes.ts";
import { ManualClock } from "../../../base/clock.ts";
import { nextTurn } from "../../../base/slices.ts";
import { checkConfig } from "../../../config/schema.ts";
import { tempFolder } from "../../support/gateway.ts";

export const showOf = (...lines) => `OLA Show\n${lines.join("\n")}\n`;

/** Playback with its real worker and folder, on simulated time. Universes 1 and 2 each have an output. */
export async function playbackRig(keys, files = {}, { onLoss = "blackout", folder: given = undefined } = {}) {
  const folder = given ?? tempFolder();
  mkdirSync(join(folder.path, "shows"), { recursive: true });
  for (const [name, content] of Object.entries(files)) folder.write(`shows/${name}`, content);
  const [clock, logged] = [new ManualClock(), []];
  const note = (line) => logged.push(line);
  const services = createServices({ clock, log: { ...silentLog, warn: note, error: note } });
  const universes = new Universes(services);
  const { levels } = universes;
  /** The first four slots of each frame, or "paused". */
  const sent = { 1: [], 2: [] };
  for (const universe of [1, 2]) {
    const sender = {
      send: (slots) => sent[universe].push(slots.subarray(0, 4).join()),
      pause: () => sent[universe].push("paused"),
    };
    new OutputFeed(levels, sender, clock).follow({ universe, on_loss: onLoss });
  }
  const configOf = async (playback) => (await checkConfig({ playback }, folder.path)).playback;
  const responders = new Map();
  const context = { ...services, universes, levels, gateway: { rig: { responders } } };
  const running = await playbackPart.start(await configOf(keys), context);
  const { playback } = running;
  const desk = { name: "Desk", timeoutMs: Number.POSITIVE_INFINITY };

  // Simulated time must not run on while the worker is at work.
  const calls = new Set();
  const call = playback.files.call.bind(playback.files);
  playback.files.call = (use) => {
    const result = call(use);
    const done = result.catch(() => {}).then(() => calls.delete(done));
    calls.add(done);
    return result;
  };
  async function settle() {
    do {
      await Promise.all(calls);
      await nextTurn();
      // It releases nothing, and waits for the frame under way.
      await playback.release({ name: "no such show" });
    } while (calls.size > 0);
  }

  return {
    ...{ playback, clock, levels, services, sent, logged, running, settle, responders },
    path: (file) => join(folder.path, "shows", file),
    shown: (universe = 1) => sent[universe].at(-1),
    send: (universe, slots, priority = 100) => levels.receive(universe, desk, Uint8Array.from(slots), priority),
    lose: (universe) => levels.release(universe, desk),
    reload: async (changed) => playbackPart.inPlace.update(running, await configOf(changed)),
    /** Stops at each timer on the way. */
    async wait(ms) {
      await settle();
      for (const end = clock.now() + ms; clock.now() < end; await settle()) {
        clock.advance(Math.min(end - clock.now(), clock.untilNext ?? ms));
        // The supervisor's ping is answered before a later call is.
        if (clock.now() % 1000 === 0) await playback.files.call((api) => api.close(0)).catch(() => {});
      }
    },
    async [Symbol.asyncDispose]() {
      await running.stop("shutdown");
      if (!given) folder[Symbol.dispose]();
    },
  };
}
