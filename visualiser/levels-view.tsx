import { useMemo, useState } from "preact/hooks";
import { UNIVERSE_SIZE } from "../base/dmx.ts";
import type { Fixture, Status, UniverseLevels } from "../workers/web/messages.ts";
import { pathOf, post, useWatch } from "./connection.ts";
import { LongList } from "./parts/long-list.tsx";
import { Split } from "./parts/split.tsx";
import { counted, titleOf } from "./parts/text.ts";
import { useFaderOrders } from "./rig/fader-orders.ts";
import { ownersOf } from "./rig/patch.ts";
import { PatternButtons } from "./rig/test-patterns.tsx";
import { linkTo } from "./route.ts";

const FADERS = 8;

const MAX_NAMED = 8;

interface NoticeProps {
  what: string;
  button: string;
  universes: readonly number[];
  release(): unknown;
}

function LiveNotice({ what, button, universes, release }: NoticeProps) {
  if (universes.length === 0) return null;
  const named = universes.slice(0, MAX_NAMED).join(", ") + (universes.length > MAX_NAMED ? ", and more" : "");
  return (
    <div class="test-notice" role="status">
      <span class="cut">
        <b>{what} are live:</b> {universes.length > 1 ? "universes" : "universe"} {named}
      </span>
      <button type="button" onClick={release}>
        {button}
      </button>
    </div>
  );
}

/** Above every view until the faders and OSC's levels are released, whoever set them. */
export function LiveNotices({ status: { faders, osc = [] } }: { status: Status }) {
  const releaseFaders = () => Promise.all(faders.map((universe) => post("faders", { universe, levels: null })));
  return (
    <>
      <LiveNotice what="Faders" button="End all faders" universes={faders} release={releaseFaders} />
      <LiveNotice what="OSC levels" button="End OSC levels" universes={osc} release={() => post("release-osc", {})} />
    </>
  );
}

/** The fixtures that follow each slot. */
type Owners = readonly (readonly Fixture[])[];

const namesOf = (fixtures: readonly Fixture[] = []) => fixtures.slice(0, MAX_NAMED).map(titleOf).join(" + ");

/** Neighbouring slots, counted from 0, that have the same owners. */
function runsOf(owners: Owners, from: number, count: number) {
  const runs: { fixtures: readonly Fixture[]; slots: number[] }[] = [];
  for (const [at, fixtures] of owners.slice(from, from + count).entries()) {
    const last = runs.at(-1);
    const isSame = last?.fixtures.length === fixtures.length && fixtures.every((each, i) => each === last.fixtures[i]);
    if (isSame) last.slots.push(from + at);
    else runs.push({ fixtures, slots: [from + at] });
  }
  return runs;
}

/** Every slot's level, under the name of the fixture that follows it. */
function Slots({ levels, owners }: { levels: readonly number[]; owners: Owners }) {
  const runs = useMemo(() => runsOf(owners, 0, UNIVERSE_SIZE), [owners]);
  return (
    <ul class="slot-runs" aria-label="Levels by slot">
      {runs.map(({ fixtures, slots }) => (
        <li key={slots[0]} style={{ "--count": slots.length }}>
          {fixtures[0] ? (
            <a
              class={`cut ${fixtures.length > 1 ? "bad" : ""}`}
              href={linkTo("rig", fixtures[0].id)}
              title={namesOf(fixtures)}
            >
              {namesOf(fixtures)}
            </a>
          ) : (
            <small class="cut">No known fixture</small>
          )}
          <ol class="slots">
            {slots.map((slot) => (
              <li key={slot} class={levels[slot] ? "up" : ""} style={{ "--level": `${(levels[slot] ?? 0) / 2.55}%` }}>
                <small>{slot + 1}</small>
                {levels[slot]}
              </li>
            ))}
          </ol>
        </li>
      ))}
    </ul>
  );
}

function Faders({ universe, faders, owners }: UniverseLevels & { owners: Owners }) {
  const [first, setFirst] = useState(1);
  const { problem, moved, move, release } = useFaderOrders({ universe });
  return (
    <section class="card stack">
      <div class="title">
        <h3>Faders</h3>
        <label class="inline">
          From slot
          <input
            type="number"
            min={1}
            max={UNIVERSE_SIZE - FADERS + 1}
            value={first}
            onChange={({ currentTarget: { valueAsNumber } }) =>
              setFirst(Math.max(1, Math.min(UNIVERSE_SIZE - FADERS + 1, Math.round(valueAsNumber) || 1)))
            }
          />
        </label>
        <button type="button" disabled={!faders} onClick={release}>
          Release
        </button>
      </div>
      <div class="faders">
        {Array.from({ length: FADERS }, (_, at) => first + at).map((slot) => {
          const level = moved[slot] ?? faders?.[slot - 1] ?? 0;
          return (
            <label key={slot}>
              <span class="mono">{level}</span>
              <input
                type="range"
                max={255}
                value={level}
                aria-label={`Slot ${slot}`}
                onInput={(event) => move({ [slot]: event.currentTarget.valueAsNumber })}
              />
              <small class="mono">{slot}</small>
            </label>
          );
        })}
        {runsOf(owners, first - 1, FADERS).map(({ fixtures, slots }) => (
          <small key={`owner ${slots[0]}`} class="owner cut" style={{ gridColumn: `span ${slots.length}` }}>
            {namesOf(fixtures)}
          </small>
        ))}
      </div>
      {problem && <p class="bad">{problem}</p>}
    </section>
  );
}

function Sources({ sources, mode }: UniverseLevels) {
  return (
    <section class="card stack">
      <div class="title">
        <h3>Sources</h3>
        <span class="tag">{mode.toUpperCase()}</span>
      </div>
      {sources.length === 0 ? (
        <p class="dim">Nothing is sending to this universe.</p>
      ) : (
        <table>
          <thead>
            <tr>
              <th>Name</th>
              <th>Priority</th>
              <th>Packets/s</th>
            </tr>
          </thead>
          <tbody>
            {sources
              .toSorted((a, b) => b.priority - a.priority || a.name.localeCompare(b.name))
              .map(({ name, priority, rate }, at) => (
                <tr key={at}>
                  <td>{name}</td>
                  <td>{priority}</td>
                  <td>{Math.round(rate)}</td>
                </tr>
              ))}
          </tbody>
        </table>
      )}
    </section>
  );
}

function Universe({ number, fixtures }: { number: string; fixtures: Fixture[] }) {
  const owners = useMemo(() => ownersOf(fixtures, Number(number)), [fixtures, number]);
  const { data: [status] = [], error } = useWatch<UniverseLevels[]>(pathOf("levels", { universes: number }));
  if (!status) return <p class="empty">{error}</p>;
  return (
    <div class="stack scroll">
      <div class="title">
        <h2>Universe {status.universe}</h2>
        <span class={`tag ${status.signal ? "good" : ""}`}>{status.signal ? "signal" : "no signal"}</span>
      </div>
      <div class="cards">
        <Sources {...status} />
        <Faders {...status} owners={owners} />
        <PatternButtons universe={status.universe} />
      </div>
      <Slots levels={status.levels} owners={owners} />
    </div>
  );
}

function UniverseList({ counts, chosen }: { counts: [number, number][]; chosen: string | undefined }) {
  const [shown, setShown] = useState("");
  const path = shown ? pathOf("levels", { universes: shown }) : undefined;
  const { data: statuses = [] } = useWatch<UniverseLevels[]>(path, { keep: true });
  const row = ([universe, count]: [number, number]) => {
    const { signal = false, sources = [] } = statuses.find((status) => status.universe === universe) ?? {};
    return (
      <a class="row two-lines" href={linkTo("levels", universe)} aria-current={String(universe) === chosen}>
        <b>
          Universe {universe}{" "}
          <i class={`lamp ${signal ? "on" : ""}`} role="img" aria-label={signal ? "signal" : "no signal"} />
        </b>
        <span class="dim">
          {counted(count, "fixture")} · {counted(sources.length, "source")}
        </span>
      </a>
    );
  };
  return (
    <LongList
      label="Universes"
      items={counts}
      rowHeight={56}
      keyOf={([universe]) => universe}
      row={row}
      reveal={counts.findIndex(([universe]) => String(universe) === chosen)}
      onShown={(rows) => setShown(rows.map(([universe]) => universe).join())}
      empty="No universe has a fixture or an output."
    />
  );
}

export function LevelsView({
  fixtures,
  outputs,
  chosen,
}: {
  fixtures: Fixture[];
  outputs: Status["outputs"];
  chosen: string | undefined;
}) {
  const sent = outputs.map(({ universe }) => universe);
  const counts = useMemo(() => {
    const byUniverse = new Map(sent.map((universe) => [universe, 0]));
    for (const { universe, slots } of fixtures) {
      for (let at = universe; at < universe + slots.length; at++) byUniverse.set(at, (byUniverse.get(at) ?? 0) + 1);
    }
    return [...byUniverse].sort(([a], [b]) => a - b);
  }, [fixtures, sent.join()]);
  const number = chosen ?? counts[0]?.[0].toString();
  return (
    <Split view="levels" isPicked={chosen !== undefined} list={<UniverseList counts={counts} chosen={number} />}>
      {number !== undefined && <Universe key={number} number={number} fixtures={fixtures} />}
    </Split>
  );
}
