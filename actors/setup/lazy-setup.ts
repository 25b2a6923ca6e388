import type { ConfigFile } from "../../config/reading/file.ts";
import type { Config } from "../../config/schema.ts";
import type { Refusal } from "../../workers/setup/messages.ts";
import type { SetupStatus } from "../../workers/web/messages.ts";
import type { ReloadReport } from "../runtime/reports.ts";
import type { Services } from "../runtime/services.ts";
import type { Setup } from "./setup.ts";

/** The gateway whose config the page changes. */
export interface ConfiguredGateway {
  readonly config: Config;
  readonly services: Services;
  reloadConfig(): Promise<ReloadReport>;
  reloadDraft(load: () => Promise<ConfigFile>): Promise<ReloadReport>;
}

/** Set-up in the page, which is loaded at its first use, and only if `web.setup` allows it. */
export class LazySetup {
  #loading: Promise<Setup> | undefined;
  #loaded: Setup | undefined;

  /** `path` is the config file's, if there is one. */
  constructor(
    private readonly gateway: ConfiguredGateway,
    private readonly path: string | undefined,
  ) {}

  get status(): SetupStatus | undefined {
    const isOn = this.path !== undefined && this.gateway.config.web?.setup === true;
    const undoInMs = this.#loaded?.undoInMs;
    return isOn || undoInMs !== undefined ? { isOn, undoInMs } : undefined;
  }

  use<Answer>(ask: (setup: Setup) => Answer | Promise<Answer>): Promise<Answer | Refusal> {
    return this.#askIf(this.status?.isOn === true, ask);
  }

  /** A change that turned set-up off can still be kept or undone. */
  settle(how: "confirm" | "undo"): Promise<object | Refusal> {
    return this.#askIf(this.status !== undefined, (setup) => setup.settle(how));
  }

  async #askIf<Answer>(isAllowed: boolean, ask: (setup: Setup) => Answer | Promise<Answer>): Promise<Answer | Refusal> {
    const { gateway, path } = this;
    if (path === undefined) return { reason: "off", error: "this gateway was not started from a config file" };
    if (!isAllowed) return { reason: "off", error: "set-up in the page is off. It needs setup = true under [web]" };
    this.#loading ??= import("./setup.ts").then(({ Setup }) => new Setup(gateway, path));
    this.#loaded = await this.#loading;
    return ask(this.#loaded);
  }

  async stop(): Promise<void> {
    await (await this.#loading)?.stop();
  }
}
