import type { Remote } from "comlink";
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import type { ColourMixer } from "../../../protocol/rdm/slot-colour.ts";
import { fewAtATime, PER_QUESTION, readInSlices } from "../asking.ts";
import type { FixtureTable } from "../fixture-table.ts";
import type { Fixture, GatewayView, MissingFixture, Plan, PlanColours, SlotMeanings } from "../messages.ts";
import { Mixers } from "./mixers.ts";

/** Further fixtures with a look of their own are shown by their universes' levels. */
export const MAX_OWN_LOOKS = 96;

interface Entry {
  row: Fixture;
  /** Absent until the dispatch thread has been asked. */
  hasOwnLook?: boolean;
  mixer?: ColourMixer | undefined;
}

const isSameMode = (a: Fixture, b: Fixture) => a.model === b.model && a.mode === b.mode && a.slots[0] === b.slots[0];

/** Works out every fixture's colour on this thread. The dispatch thread only hands over universes, a few at a time. */
export class StagePlan {
  readonly #mixers: Mixers;
  #rows: Fixture[] = [];
  #entries: Entry[] = [];
  #universes: number[] = [];
  #order = "";
  #nextToCheck = 0;
  #plan: Plan | undefined;
  #updating: Promise<void> | undefined;

  constructor(
    private readonly gateway: Remote<GatewayView>,
    private readonly table: Pick<FixtureTable, "read">,
  ) {
    this.#mixers = new Mixers(gateway);
  }

  /** The same object for as long as nothing changes. */
  async plan(): Promise<Plan> {
    const missing = await readInSlices<MissingFixture>((from) => this.gateway.missingFixtures(from));
    await this.#update();
    const unknown = this.#entries.flatMap(({ row, mixer }) => (mixer?.knowsLight ? [] : row.id));
    const plan = { order: this.#order, ids: this.#rows.map(({ id }) => id), unknown, missing };
    if (!this.#plan || !Bun.deepEquals(plan, this.#plan)) this.#plan = plan;
    return this.#plan;
  }

  async colours(): Promise<PlanColours> {
    await this.#update();
    const [entries, universes, order] = [this.#entries, this.#universes, this.#order];
    const frames = Buffer.concat(await fewAtATime(universes, (few) => this.gateway.universeFrames(few)));
    const starts = new Map(universes.map((universe, at) => [universe, at * UNIVERSE_SIZE]));
    const withLooks = entries.filter(({ hasOwnLook }) => hasOwnLook).slice(0, MAX_OWN_LOOKS);
    const looks = await fewAtATime(withLooks, (few) => this.gateway.ownLevels(few.map(({ row }) => row.id)));
    const own = new Map(looks.flat().map((levels, at) => [withLooks[at], levels]));

    function levelsOf({ universe, address, slots }: Fixture): Uint8Array {
      const spans = slots.map((length, nth) => {
        const start = (starts.get(universe + nth) ?? 0) + (nth === 0 ? address - 1 : 0);
        return frames.subarray(start, start + length);
      });
      return spans.length === 1 && spans[0] ? spans[0] : Buffer.concat(spans);
    }

    const colours = new Uint8Array(3 * entries.length);
    for (const [at, entry] of entries.entries()) {
      const { row, mixer } = entry;
      if (row.unpatched || row.lost || !row.slots[0]) continue;
      const levels = own.get(entry) ?? levelsOf(row);
      if (mixer?.knowsLight) colours.set(mixer.light(levels), 3 * at);
      else
        colours.fill(
          levels.reduce((highest, level) => Math.max(highest, level), 0),
          3 * at,
          3 * at + 3,
        );
    }
    return { order, colours: colours.toBase64() };
  }

  #update(): Promise<void> {
    this.#updating ??= this.#catchUp().finally(() => {
      this.#updating = undefined;
    });
    return this.#updating;
  }

  async #catchUp(): Promise<void> {
    const rows = await this.table.read();
    if (rows !== this.#rows) {
      const before = new Map(this.#entries.map((entry) => [entry.row.id, entry]));
      const entries = rows.map((row): Entry => {
        const known = before.get(row.id);
        return known && isSameMode(known.row, row) ? { ...known, row } : { row };
      });
      await this.#learn(entries.filter(({ hasOwnLook }) => hasOwnLook === undefined));
      [this.#rows, this.#entries] = [rows, entries];
      this.#universes = [...new Set(rows.flatMap(({ universe, slots }) => slots.map((_, nth) => universe + nth)))];
      this.#order = Bun.hash(rows.map(({ id }) => id).join()).toString(36);
    }
    // A reload or a loss of signal can change the answer and leave the row as it was, so a few are asked about again each time.
    if (this.#nextToCheck >= rows.length) this.#nextToCheck = 0;
    await this.#learn(this.#entries.slice(this.#nextToCheck, this.#nextToCheck + PER_QUESTION));
    this.#nextToCheck += PER_QUESTION;
  }

  async #learn(entries: Entry[]): Promise<void> {
    await fewAtATime(entries, async (few) => {
      const answers: SlotMeanings[] = JSON.parse(await this.gateway.slotMeanings(few.map(({ row }) => row.id)));
      for (const [at, entry] of few.entries()) {
        const meanings = answers[at] ?? {};
        entry.hasOwnLook = meanings.hasOwnLook ?? false;
        entry.mixer = this.#mixers.of(entry.row, meanings);
      }
    });
  }
}
