import { MERGE_MODES } from "../../../config/merge.ts";
import { AddressCommand, type ArtAddress } from "../../../protocol/artnet/address.ts";
import { INDICATORS, type Indicator } from "../../../protocol/artnet/poll.ts";
import type { StoredValues } from "../../store/settings-store.ts";
import type { PartContext } from "../../universes/part-context.ts";
import type { Page } from "./pages.ts";

const OWNER = "artnet";
/** ArtAddress packets that may wait for the disk. A further one is dropped. */
export const MAX_UNSAVED_CHANGES = 512;

const INDICATOR_COMMANDS: Record<number, Indicator> = {
  [AddressCommand.LED_NORMAL]: "normal",
  [AddressCommand.LED_MUTE]: "mute",
  [AddressCommand.LED_LOCATE]: "locate",
};
const MERGE_COMMANDS: Record<number, string> = { [AddressCommand.MERGE_LTP]: "ltp", [AddressCommand.MERGE_HTP]: "htp" };
const PORT_BITS = 0x03;

/** What ArtAddress sets. Values are kept by universe, since bind indexes shift when the config changes. */
export class NodeSettings {
  #unsaved = 0;

  constructor(private readonly context: PartContext) {}

  get busy(): boolean {
    return this.#unsaved >= MAX_UNSAVED_CHANGES;
  }

  get longName(): string {
    return this.#text("longName") ?? this.context.name;
  }

  shortName(page: Page): string {
    return this.#text(`shortName.${page.universes[0] ?? 0}`) ?? this.context.name;
  }

  indicator(universe: number | undefined): Indicator {
    return INDICATORS.find((indicator) => indicator === this.#text(`indicator.${universe}`)) ?? "normal";
  }

  /** Puts the kept values into effect. */
  restore(universes: readonly number[]): void {
    const { levels } = this.context;
    for (const universe of universes) {
      levels.setMode(
        universe,
        MERGE_MODES.find((mode) => mode === this.#text(`merge.${universe}`)),
      );
      if (this.indicator(universe) === "locate") this.context.universes.port(universe).locate(true);
    }
  }

  /** Takes effect once it is durable; rejects, with nothing changed, if it cannot be. */
  async change(page: Page, { shortName, longName, command }: ArtAddress): Promise<void> {
    const values: StoredValues = {};
    if (longName) values.longName = longName;
    if (shortName) values[`shortName.${page.universes[0] ?? 0}`] = shortName;
    const mode = MERGE_COMMANDS[command & ~PORT_BITS];
    const merged = page.universes[command & PORT_BITS];
    if (mode && merged !== undefined) values[`merge.${merged}`] = mode;
    const indicator = INDICATOR_COMMANDS[command];
    const indicated = indicator ? page.universes : [];
    for (const universe of indicated) values[`indicator.${universe}`] = indicator === "normal" ? undefined : indicator;
    if (Object.keys(values).length === 0) return;

    this.#unsaved++;
    try {
      await this.context.store.write([{ owner: OWNER, values }]);
    } finally {
      this.#unsaved--;
    }
    if (indicator !== "locate") for (const universe of indicated) this.context.universes.port(universe).locate(false);
    this.restore(page.universes);
  }

  #text(key: string): string | undefined {
    const value = this.context.store.read(OWNER)?.[key];
    return typeof value === "string" ? value : undefined;
  }
}
