// A restore changes identities and settings that a reload leaves alone. So the gateway is stopped while the command
// renames the files, and another is started in the same process.
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ConfigChange } from "../../actors/gateway/config-change.ts";
import type { RunningGateway } from "../../actors/gateway/gateway.ts";
import type { Log } from "../../actors/runtime/log.ts";
import { FootlightError, messageOf } from "../../base/error.ts";
import { MAX_CONFIG_BYTES } from "../../config/limits.ts";
import { RESTORE_WORK_FOLDER } from "../../config/reading/file.ts";
import type { Config } from "../../config/schema.ts";

/** How often a stopped gateway looks whether the command that stopped it has died. */
const WATCH_MS = 500;

/** The first half of a reload, which checks the hardware and the ports and changes nothing that runs. */
function tryOut(gateway: RunningGateway, config: Config): Promise<void> {
  config.gateway.state = gateway.config.gateway.state;
  return gateway.editRig(async () => {
    const change = new ConfigChange(gateway, config, true);
    await change.prepare().finally(() => change.abort());
  });
}

export class Restarter {
  #turn: Promise<unknown> = Promise.resolve();
  #watch: Timer | undefined;
  #state: "running" | "stopped" | "ended" = "running";
  readonly #lost = Promise.withResolvers<never>();

  constructor(
    public gateway: RunningGateway,
    readonly config: string | undefined,
    private readonly startAnother: () => Promise<RunningGateway>,
  ) {}

  /** Rejects if a gateway was stopped and no other can be started. */
  get lost(): Promise<never> {
    return this.#lost.promise;
  }

  /** Rejects, with the show untouched, if the staged config could not run here. */
  stopForRestore(): Promise<true> {
    return this.#inTurn(async () => {
      const { gateway, config: configPath } = this;
      if (configPath === undefined || this.#state !== "running")
        throw new FootlightError("gateway-stopped", "the gateway cannot be restarted now");
      if (gateway.setup.status?.undoInMs !== undefined)
        throw new FootlightError("bad-argument", "a change in the page is waiting to be kept or undone. Do that first");
      const [{ stagingIn }, { checkWithCode }, { readTextFile }] = await Promise.all([
        import("../backup/swap.ts"),
        import("../backup/config-check.ts"),
        import("../../config/reading/text-file.ts"),
      ]);
      const staging = stagingIn(dirname(configPath));
      const { text } = await readTextFile(join(staging, basename(configPath)), MAX_CONFIG_BYTES);
      await tryOut(gateway, await checkWithCode(text, configPath, staging));
      gateway.services.log.info("Stopping for a restore");
      this.#state = "stopped";
      this.#watchCommand(configPath);
      await gateway.stop();
    });
  }

  startAfterRestore(): Promise<true> {
    return this.#inTurn(() => this.#start());
  }

  /** The last stop. */
  stop(): Promise<true> {
    return this.#inTurn(() => {
      this.#state = "ended";
      return this.gateway.stop();
    });
  }

  async #start(): Promise<void> {
    if (this.#state !== "stopped") return;
    const { log } = this.gateway.services;
    this.gateway = await this.startAnother().catch((error) => {
      log.error(`Not started after a restore: ${messageOf(error)}`);
      throw error;
    });
    this.#state = "running";
    log.info("Started again");
  }

  #watchCommand(configPath: string): void {
    const look = async () => {
      if (this.#state !== "stopped") return;
      if (await recoverFromRestore(configPath, this.gateway.services.log)) await this.#start();
      else this.#watchCommand(configPath);
    };
    clearTimeout(this.#watch);
    this.#watch = setTimeout(() => this.#inTurn(look).catch(this.#lost.reject), WATCH_MS);
  }

  #inTurn(work: () => Promise<void>): Promise<true> {
    const done = this.#turn.then(work).then(() => true as const);
    this.#turn = done.catch(() => {});
    return done;
  }
}

/** Undoes a restore that was cut short. False while one is under way. */
export async function recoverFromRestore(configPath: string, log: Log): Promise<boolean> {
  if (!existsSync(join(dirname(configPath), RESTORE_WORK_FOLDER))) return true;
  const outcome = await (await import("../backup/swap.ts")).undoUnfinishedRestore(configPath);
  if (outcome === "undone") log.warn("A restore was cut short. The files from before it are back; restore again");
  return outcome !== "under way";
}
