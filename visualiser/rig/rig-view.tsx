import { useMemo, useState } from "preact/hooks";
import type { Fixture, Output } from "../../workers/web/messages.ts";
import { pathOf, useWatch } from "../connection.ts";
import { LongList } from "../parts/long-list.tsx";
import { Search, Split } from "../parts/split.tsx";
import { counted, matcher, nameOf, slotsText } from "../parts/text.ts";
import { linkTo } from "../route.ts";
import { FixturePanel } from "./fixture-panel.tsx";
import { Glance } from "./output.tsx";
import { useTests } from "./test-patterns.tsx";

const searchText = (fixture: Fixture) =>
  `${fixture.id} ${fixture.label} ${fixture.model} ${fixture.universe}/${fixture.address} ${fixture.overlaps ? "overlaps" : ""} ${fixture.real ? "real" : ""}`;

function Row({ fixture, output, isChosen }: { fixture: Fixture; output: Output | undefined; isChosen: boolean }) {
  const { id, model, universe, overlaps, identify } = fixture;
  const isTested = useTests().some((test) => test.fixture === id);
  return (
    <a class={`row fixture ${identify ? "identifying" : ""}`} href={linkTo("rig", id)} aria-current={isChosen}>
      <span class="name">
        <b class="cut">{nameOf(fixture)}</b>
        {fixture.real && <span class="tag">real</span>}
        {identify && <span class="tag lit">identify</span>}
        {isTested && <span class="tag lit">test</span>}
        {overlaps && (
          <span class="tag bad" title={`Shares slots with ${overlaps}`}>
            overlap
          </span>
        )}
      </span>
      <span class="uid cut dim">
        <span class="mono">{id}</span>
        <span class="model"> · {model}</span>
      </span>
      <span class={`patch mono ${overlaps ? "bad" : ""}`}>
        <span class="dim">{universe} / </span>
        {slotsText(fixture)}
      </span>
      <span class="glance">
        <Glance output={output} />
      </span>
    </a>
  );
}

function FixtureList({ fixtures, chosen }: { fixtures: Fixture[]; chosen: Fixture | undefined }) {
  const [search, setSearch] = useState("");
  const [shown, setShown] = useState("");
  const found = useMemo(() => {
    const matches = matcher(search);
    return search ? fixtures.filter((fixture) => matches(searchText(fixture))) : fixtures;
  }, [fixtures, search]);
  const overlapping = useMemo(() => fixtures.filter(({ overlaps }) => overlaps).length, [fixtures]);
  const place = useMemo(() => (chosen ? found.indexOf(chosen) : -1), [found, chosen]);
  const path = shown ? pathOf("outputs", { fixtures: shown }) : undefined;
  const { data: outputs } = useWatch<Record<string, Output>>(path, { keep: true });
  return (
    <>
      <div class="toolbar">
        <Search label="Search fixtures" value={search} onInput={setSearch} />
        <span class="dim">{counted(found.length, "fixture")}</span>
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
      </div>
      <div class="fixture heading" aria-hidden="true">
        <span class="name">Fixture</span>
        <span class="patch">Universe / slots</span>
        <span class="glance">Live</span>
      </div>
      <LongList
        label="Fixtures"
        items={found}
        rowHeight={56}
        keyOf={({ id }) => id}
        row={(fixture) => <Row fixture={fixture} output={outputs?.[fixture.id]} isChosen={fixture === chosen} />}
        reveal={place}
        onShown={(rows) => setShown(rows.map(({ id }) => id).join())}
        empty={
          search
            ? "No fixture matches."
            : "The config has no [[responder]], and no fixture has been found on a DMX line."
        }
      />
    </>
  );
}

export function RigView({ fixtures, chosen }: { fixtures: Fixture[]; chosen: string | undefined }) {
  // The first is remembered, or giving it another address would put another fixture under the hand.
  const [first] = useState(fixtures[0]?.id);
  const id = chosen ?? first;
  const fixture = useMemo(() => fixtures.find((each) => each.id === id), [fixtures, id]);
  return (
    <Split view="rig" isPicked={chosen !== undefined} list={<FixtureList fixtures={fixtures} chosen={fixture} />}>
      {fixture ? <FixturePanel key={id} fixture={fixture} /> : id && <p class="empty">There is no fixture {id}.</p>}
    </Split>
  );
}
