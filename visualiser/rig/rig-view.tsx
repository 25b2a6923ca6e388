import { useMemo, useState } from "preact/hooks";
import type { Fixture, Status } from "../../workers/web/messages.ts";
import { PlanButton } from "../load-in/plan-button.tsx";
import { Filter, Search, Split } from "../parts/split.tsx";
import { counted, idFinder, matcher } from "../parts/text.ts";
import { type FindingsById, useFindingsById } from "../status/findings.tsx";
import { AddressRow } from "./address-row.tsx";
import { FixtureList } from "./fixture-list.tsx";
import { FixturePanel } from "./fixture-panel.tsx";
import { usePanelKeys } from "./panel-keys.ts";
import { universesOf, wholeUidsOf } from "./patch.ts";
import { PatchMap } from "./patch-map.tsx";
import { useSelection } from "./selection.ts";
import { BY_SLOTS, ColumnHeadings, type Grouping, inListOrder } from "./sorting.tsx";

const LAYOUTS = { universe: "By universe", model: "By model", none: "One list", map: "Patch map" };
const NO_FIXTURES = "The config has no [[responder]], and no fixture has been found on a DMX line.";
const UNIVERSE_WORDS = /\b(?:universe\s*|u)(\d+)\b/i;

const searchText = (
  { id, fixtureId = "", label, model, mode = "", universe, address, overlaps, real }: Fixture,
  findings: FindingsById,
) =>
  `${id} ${fixtureId} ${label} ${model} ${mode} ${universe}/${address} ${overlaps ? "overlaps" : ""} ${real ? "real" : ""} ${findings.get(id)?.map(({ kind }) => `findings ${kind}`) ?? ""}`;

/** In a search, "universe 2" or "u2" means that universe, unless it is part of a fixture's label. */
function finder(
  search: string,
  universe: string,
  model: string,
  findings: FindingsById,
  fixtures: readonly Fixture[],
): (fixture: Fixture) => boolean {
  const [words = "", named] = UNIVERSE_WORDS.exec(search) ?? [];
  const matches = matcher(search.replace(words, ""));
  const isIn = (fixture: Fixture, number: string) => universesOf(fixture).includes(Number(number));
  const hasWords = (fixture: Fixture) =>
    (!named || isIn(fixture, named) || fixture.label.toLowerCase().includes(words.toLowerCase())) &&
    matches(searchText(fixture, findings));
  const isSought = idFinder(search, fixtures) ?? hasWords;
  return (fixture) =>
    (!universe || isIn(fixture, universe)) && (!model || fixture.model === model) && isSought(fixture);
}

function Rig({
  fixtures,
  findings,
  chosen,
}: {
  fixtures: Fixture[];
  findings: FindingsById;
  chosen: Fixture | undefined;
}) {
  const [search, setSearch] = useState("");
  const [universe, setUniverse] = useState("");
  const [model, setModel] = useState("");
  const [layout, setLayout] = useState<Grouping | "map">("universe");
  const [sorting, setSorting] = useState(BY_SLOTS);
  const [selection, setSelection] = useSelection();
  const isFound = useMemo(
    () => finder(search, universe, model, findings, fixtures),
    [search, universe, model, findings, fixtures],
  );
  const found = useMemo(() => fixtures.filter(isFound), [fixtures, isFound]);
  const { universes, models, overlapping } = useMemo(
    () => ({
      universes: [...new Set(fixtures.flatMap(universesOf))].sort((a, b) => a - b),
      models: [...new Set(fixtures.map((each) => each.model))].filter(Boolean).sort(),
      overlapping: fixtures.filter(({ overlaps }) => overlaps).length,
    }),
    [fixtures],
  );
  const grouping = layout === "model" || layout === "none" ? layout : "universe";
  const listed = useMemo(() => inListOrder(found, grouping, sorting), [found, grouping, sorting]);
  // Those that a filter hides stay ticked, but are not changed.
  const selected = useMemo(() => listed.filter(({ id }) => selection.has(id)), [listed, selection]);
  const troubled = fixtures.filter(({ id }) => findings.has(id)).length;
  const named = universe || UNIVERSE_WORDS.exec(search)?.[1];
  const mapped = named ? Number(named) : ((chosen && isFound(chosen) ? chosen : found[0])?.universe ?? universes[0]);

  function select(some: Fixture[], isSelected: boolean): void {
    const ids = new Set(some.map(({ id }) => id));
    setSelection(new Set(isSelected ? [...selection, ...ids] : [...selection].filter((id) => !ids.has(id))));
  }

  return (
    <>
      <div class="toolbar filters">
        <Search label="Search fixtures" value={search} onInput={setSearch} />
        <Filter
          name="Universe"
          value={universe}
          options={universes.map((each) => [String(each), `Universe ${each}`])}
          onChange={setUniverse}
        />
        <Filter name="Model" value={model} options={models.map((each) => [each, each])} onChange={setModel} />
      </div>
      <div class="toolbar layouts">
        <div class="switch">
          {Object.entries(LAYOUTS).map(([key, name]) => (
            <button key={key} type="button" aria-pressed={key === layout} onClick={() => setLayout(key as Grouping)}>
              {name}
            </button>
          ))}
        </div>
        <span class="dim total">{counted(found.length, "fixture")}</span>
        {overlapping > 0 && (
          <button
            type="button"
            class="bad"
            aria-pressed={search === "overlaps"}
            onClick={() => setSearch(search === "overlaps" ? "" : "overlaps")}
          >
            {overlapping.toLocaleString("en")} overlapping
          </button>
        )}
        {troubled > 0 && (
          <button
            type="button"
            class="bad"
            aria-pressed={search === "findings"}
            onClick={() => setSearch(search === "findings" ? "" : "findings")}
          >
            {troubled.toLocaleString("en")} with findings
          </button>
        )}
        {search === "overlaps" && found.some(({ real, overlaps }) => real && overlaps) && (
          <PlanButton order={() => ({ task: "clear-clashes", fixtures: wholeUidsOf(found, fixtures) })}>
            Clear clashes…
          </PlanButton>
        )}
      </div>
      {layout === "map" && mapped !== undefined ? (
        <PatchMap fixtures={fixtures} universe={mapped} chosen={chosen} isFound={isFound} />
      ) : (
        <>
          <ColumnHeadings sorting={sorting} onSort={setSorting} />
          <FixtureList
            fixtures={listed}
            findings={findings}
            grouping={grouping}
            chosen={chosen}
            selection={selection}
            select={select}
            empty={fixtures.length > 0 ? "No fixture matches." : NO_FIXTURES}
          />
        </>
      )}
      {selected.length > 0 && <AddressRow selected={selected} rig={fixtures} clear={() => setSelection(new Set())} />}
    </>
  );
}

export function RigView({
  fixtures,
  status,
  chosen,
}: {
  fixtures: Fixture[];
  status?: Status;
  chosen: string | undefined;
}) {
  const findings = useFindingsById(status?.rig);
  usePanelKeys(chosen);
  // The first is remembered, or giving it another address would put another fixture under the hand.
  const [first] = useState(fixtures[0]?.id);
  const id = chosen ?? first;
  const fixture = useMemo(() => fixtures.find((each) => each.id === id), [fixtures, id]);
  return (
    <Split
      view="rig"
      isPicked={chosen !== undefined}
      list={<Rig fixtures={fixtures} findings={findings} chosen={fixture} />}
    >
      {fixture ? (
        <FixturePanel
          key={id}
          fixture={fixture}
          findings={findings.get(fixture.id) ?? []}
          outputs={status?.outputs ?? []}
        />
      ) : (
        id && <p class="empty">There is no fixture {id}.</p>
      )}
    </Split>
  );
}
