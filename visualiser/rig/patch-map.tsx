import { useMemo } from "preact/hooks";
import type { Fixture } from "../../workers/web/messages.ts";
import { counted, nameOf } from "../parts/text.ts";
import { linkTo } from "../route.ts";
import { ownersOf } from "./patch.ts";

const COLUMNS = 16;
const MAX_NAMED = 3;
const SHADES = 4;

/** Slots side by side in one row of the map that have the same owners. A free slot stands alone. */
interface Run {
  first: number;
  length: number;
  owners: Fixture[];
  /** Its first owner's. Fixtures take the shades in turn. */
  shade: number;
}

function runsOf(slots: Fixture[][]): Run[] {
  const runs: Run[] = [];
  const shades = new Map<Fixture | undefined, number>();
  for (const [at, owners] of slots.entries()) {
    const last = runs.at(-1);
    const isSame = owners.length === last?.owners.length && owners.every((each, place) => each === last.owners[place]);
    const shade = shades.get(owners[0]) ?? shades.size % SHADES;
    shades.set(owners[0], shade);
    if (isSame && owners.length > 0 && at % COLUMNS > 0) last.length++;
    else runs.push({ first: at + 1, length: 1, owners, shade });
  }
  return runs;
}

interface Props {
  fixtures: Fixture[];
  universe: number;
  chosen: Fixture | undefined;
  /** Slots whose owners all fail this are dimmed. */
  isFound(fixture: Fixture): boolean;
}

/** A universe's 512 slots, with who owns each. */
export function PatchMap({ fixtures, universe, chosen, isFound }: Props) {
  const slots = useMemo(() => ownersOf(fixtures, universe), [fixtures, universe]);
  const free = slots.filter((owners) => owners.length === 0).length;
  const shared = slots.filter((owners) => owners.length > 1).length;

  function cell({ first, length, owners, shade }: Run) {
    const [owner] = owners;
    if (!owner)
      return (
        <span key={first} class={first % 2 === 0 ? "even" : ""}>
          {first}
        </span>
      );
    const more = owners.length > MAX_NAMED ? ` + ${owners.length - MAX_NAMED} more` : "";
    const names = owners.slice(0, MAX_NAMED).map(nameOf).join(" + ") + more;
    const title = `${length > 1 ? `Slots ${first}–${first + length - 1}` : `Slot ${first}`}: ${names}`;
    return (
      <a
        key={first}
        class={`cut ${owners.length > 1 ? "shared" : `shade-${shade}`} ${owners.some(isFound) ? "" : "faded"}`}
        style={{ gridColumn: `span ${length}` }}
        href={linkTo("rig", owner.id)}
        title={owners.length > 1 ? title : `${title} (${owner.id})`}
        aria-label={title}
        aria-current={chosen !== undefined && owners.includes(chosen)}
      >
        {first} <b>{names}</b>
      </a>
    );
  }

  return (
    <div class="stack scroll patch-map">
      <p>
        <b>Universe {universe}</b> <span class="dim">· {counted(free, "slot")} free</span>
        {shared > 0 && <span class="bad"> · {shared} shared, in red</span>}
      </p>
      <section aria-label="Patch map" style={{ "--columns": COLUMNS }}>
        {runsOf(slots).map(cell)}
      </section>
    </div>
  );
}
