import { useMemo, useRef, useState } from "preact/hooks";
import type { Fixture, Output, RigFinding } from "../../workers/web/messages.ts";
import { pathOf, useWatch } from "../connection.ts";
import { LongList } from "../parts/long-list.tsx";
import { counted, nameOf, slotsText } from "../parts/text.ts";
import { linkTo } from "../route.ts";
import type { FindingsById } from "../status/findings.tsx";
import { Glance } from "./output.tsx";
import { type Grouping, groupOf } from "./sorting.tsx";
import { useTests } from "./test-patterns.tsx";

type Item = Fixture | { group: string; members: Fixture[] };

const isFixture = (item: Item): item is Fixture => "id" in item;
const keyOf = (item: Item) => (isFixture(item) ? item.id : `group ${item.group}`);

interface RowProps {
  fixture: Fixture;
  grouping: Grouping;
  output: Output | undefined;
  findings: readonly RigFinding[] | undefined;
  isChosen: boolean;
}

/** A word for each kind of trouble. The row knows of a loss and an overlap with or without the monitor. */
function troublesOf({ lost, overlaps }: Fixture, findings: readonly RigFinding[]): { word: string; title?: string }[] {
  const others = findings.filter(({ kind }) => kind !== "overlap" && kind !== "lost");
  return [
    ...(lost ? [{ word: "lost" }] : []),
    ...(overlaps ? [{ word: "overlap", title: `Shares slots with ${overlaps}` }] : []),
    ...Array.from(
      Map.groupBy(others, ({ kind }) => kind),
      ([kind, some]) => ({
        word: kind === "sensor" ? String(some[0]?.value) : kind,
        title: some.map(({ text }) => text).join("\n"),
      }),
    ),
  ];
}

function Row({ fixture, grouping, output, findings = [], isChosen }: RowProps) {
  const { id, fixtureId, model, mode, universe, overlaps, identify, lost } = fixture;
  const troubles = troublesOf(fixture, findings);
  // A phone has room for the mode or the UID. With no ID and no address, only the UID tells fixtures apart.
  const needsUid = !mode || (fixture.unpatched && !fixtureId);
  const isTested = useTests().some((test) => test.fixture === id);
  return (
    <a class={`row fixture ${identify ? "identifying" : ""}`} href={linkTo("rig", id)} aria-current={isChosen}>
      <span class="id cut" title={fixtureId}>
        {fixtureId}
      </span>
      <span class="name">
        <b class="cut" title={nameOf(fixture)}>
          {nameOf(fixture)}
        </b>
        {fixture.real && <span class={`tag ${troubles.length > 0 ? "wide-only" : ""}`}>real</span>}
        {identify && <span class="tag lit">identify</span>}
        {isTested && <span class="tag lit">test</span>}
        {troubles.map(({ word, title }, at) => (
          <span key={word} class={`tag bad ${at > 0 ? "wide-only" : ""}`} title={title}>
            {word}
            {at === 0 && troubles.length > 1 && <span class="narrow-only"> +{troubles.length - 1}</span>}
          </span>
        ))}
      </span>
      <span class={`uid cut dim mono ${needsUid ? "" : "wide-only"}`}>{id}</span>
      <span class={`mode cut ${needsUid ? "wide-only" : ""}`} title={mode}>
        {mode}
      </span>
      <span class="model cut dim wide-only" title={model}>
        {model}
      </span>
      <span class={`patch ${overlaps ? "bad" : ""}`}>
        {grouping !== "universe" && <span class="dim">u{universe} </span>}
        {slotsText(fixture)}
      </span>
      <span class="glance">{!lost && <Glance output={output} />}</span>
    </a>
  );
}

interface Props {
  fixtures: Fixture[];
  findings: FindingsById;
  grouping: Grouping;
  chosen: Fixture | undefined;
  selection: ReadonlySet<string>;
  select(fixtures: Fixture[], isSelected: boolean): void;
  empty: string;
}

/** Fixtures in groups that fold, each with a box to select it. Shift selects all from the last box pressed. */
export function FixtureList({ fixtures, findings, grouping, chosen, selection, select, empty }: Props) {
  const [folded, setFolded] = useState<Record<string, boolean>>({});
  const [shown, setShown] = useState("");
  const lastPressed = useRef("");
  const items = useMemo(() => {
    const groups = Map.groupBy(fixtures, (each) => groupOf(each, grouping));
    return [...groups].flatMap(([group, members]): Item[] => [{ group, members }, ...(folded[group] ? [] : members)]);
  }, [fixtures, grouping, folded]);
  const place = useMemo(() => (chosen ? items.indexOf(chosen) : -1), [chosen?.id, grouping, fixtures.length]);
  const path = shown ? pathOf("outputs", { fixtures: shown }) : undefined;
  const { data: outputs } = useWatch<Record<string, Output>>(path, { keep: true });

  function row(item: Item, index: number) {
    const members = isFixture(item) ? [item] : item.members;
    const count = members.filter(({ id }) => selection.has(id)).length;
    function press({ shiftKey }: MouseEvent): void {
      const from = shiftKey ? items.findIndex((each) => keyOf(each) === lastPressed.current) : -1;
      const between = from < 0 ? [] : items.slice(Math.min(from, index), Math.max(from, index) + 1).filter(isFixture);
      select([...members, ...between], count < members.length);
      lastPressed.current = keyOf(item);
    }
    return (
      <div class={`selectable ${isFixture(item) ? "" : "group"}`}>
        <input
          type="checkbox"
          aria-label={`Select ${isFixture(item) ? item.id : item.group}`}
          checked={count === members.length}
          indeterminate={count > 0 && count < members.length}
          onClick={press}
        />
        {isFixture(item) ? (
          <Row
            fixture={item}
            grouping={grouping}
            output={outputs?.[item.id]}
            findings={findings.get(item.id)}
            isChosen={item === chosen}
          />
        ) : (
          <button
            type="button"
            class="row twig"
            aria-expanded={!folded[item.group]}
            onClick={() => setFolded({ ...folded, [item.group]: !folded[item.group] })}
          >
            <b class="cut">{item.group || "Model not read yet"}</b>
            <small>{counted(members.length, "fixture")}</small>
          </button>
        )}
      </div>
    );
  }

  return (
    <LongList
      label="Fixtures"
      items={items}
      rowHeight={52}
      keyOf={keyOf}
      row={row}
      reveal={place}
      onShown={(rows) => setShown(rows.filter(isFixture).map(keyOf).join())}
      empty={empty}
    />
  );
}
