import type { Fixture } from "../../workers/web/messages.ts";
import { nameOf } from "../parts/text.ts";

export type Grouping = "universe" | "model" | "none";

/** The text by which each column sorts. The rig comes in the order of its slots. */
const COLUMNS = {
  ID: ({ fixtureId }: Fixture) => fixtureId,
  Name: nameOf,
  UID: ({ id }: Fixture) => id,
  Model: ({ model }: Fixture) => model,
  Mode: ({ mode }: Fixture) => mode,
  Slots: undefined,
};

export interface Sorting {
  column: keyof typeof COLUMNS;
  isReversed: boolean;
}

export const BY_SLOTS: Sorting = { column: "Slots", isReversed: false };

/** "Spot 9" comes before "Spot 10". */
const { compare: compareWords } = new Intl.Collator("en", { numeric: true });
const compareUids = (a: string, b: string) => a.slice(0, 13).localeCompare(b.slice(0, 13), "en") || compareWords(a, b);

export const groupOf = ({ model, universe }: Fixture, grouping: Grouping): string =>
  ({ model, universe: `Universe ${universe}`, none: "All" })[grouping];

/** Those with nothing in the column come last, either way round. */
function sorted(fixtures: Fixture[], { column, isReversed }: Sorting): Fixture[] {
  const textOf = COLUMNS[column];
  if (!textOf) return isReversed ? fixtures.toReversed() : fixtures;
  const compare = column === "UID" ? compareUids : compareWords;
  return fixtures
    .map((fixture) => ({ fixture, text: textOf(fixture) ?? "" }))
    .sort((a, b) => Number(!a.text) - Number(!b.text) || compare(a.text, b.text) * (isReversed ? -1 : 1))
    .map(({ fixture }) => fixture);
}

/** The groups keep their order, and each is sorted within itself. */
export const inListOrder = (fixtures: readonly Fixture[], grouping: Grouping, sorting: Sorting): Fixture[] =>
  [...Map.groupBy(fixtures, (each) => groupOf(each, grouping)).values()].flatMap((group) => sorted(group, sorting));

/** A press sorts by a column, and a second press reverses it. */
export function ColumnHeadings({ sorting, onSort }: { sorting: Sorting; onSort(sorting: Sorting): void }) {
  const button = (column: Sorting["column"]) => {
    const isUsed = column === sorting.column;
    return (
      <button
        type="button"
        aria-label={`Sort by ${column}${isUsed && sorting.isReversed ? ", reversed" : ""}`}
        aria-pressed={isUsed}
        onClick={() => onSort({ column, isReversed: isUsed && !sorting.isReversed })}
      >
        {column}
        {isUsed && (sorting.isReversed ? " ↓" : " ↑")}
      </button>
    );
  };
  return (
    <div class="columns">
      <span>{button("ID")}</span>
      <span>
        {button("Name")}
        {button("UID")}
      </span>
      <span>
        {button("Mode")}
        {button("Model")}
      </span>
      <span>{button("Slots")}</span>
    </div>
  );
}
