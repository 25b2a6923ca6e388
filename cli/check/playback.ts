import { ShowFiles } from "../../actors/playback/show-files.ts";
import { createServices } from "../../actors/runtime/services.ts";
import { messageOf } from "../../base/error.ts";
import { firstFew } from "../../base/text.ts";
import { LAST_LOOK, type PlaybackConfig } from "../../config/sections/playback.ts";

const MAX_NAMED_UNIVERSES = 8;

/** They are no errors, since a look is often named in the config before it has been saved. */
export async function playbackWarnings(playback: PlaybackConfig, inUse: ReadonlySet<number>): Promise<string[]> {
  const files = new ShowFiles(createServices());
  await using untilDone = new AsyncDisposableStack();
  untilDone.defer(() => files.worker.stop());
  async function warningsOf(name: string): Promise<string[]> {
    const { file, problem, audio, universes } = await files.call((api) => api.summarise(playback, name));
    const unused = firstFew(universes.filter((universe) => !inUse.has(universe)).map(String), MAX_NAMED_UNIVERSES);
    return [
      problem,
      audio && `its audio, ${audio}, is not played`,
      unused.length > 0 && `nothing is patched to its universe${unused.length > 1 ? "s" : ""} ${unused.join(", ")}`,
    ].flatMap((warning) => (warning ? `${file}: ${warning}` : []));
  }
  const warnings: string[] = [];
  for (const key of ["on_start", "on_loss"] as const) {
    const name = playback[key];
    if (name === undefined || (key === "on_start" && name === LAST_LOOK)) continue;
    for (const warning of await warningsOf(name).catch((error) => [messageOf(error)]))
      warnings.push(`playback.${key}: ${warning}`);
  }
  return warnings;
}
