import { useMemo, useRef, useState } from "preact/hooks";
import type { Batch, DecodedExchange, Fixture } from "../workers/web/messages.ts";
import { read, useLink, useUpdates, useWatch } from "./connection.ts";
import { LongList } from "./parts/long-list.tsx";
import { Facts, Search } from "./parts/split.tsx";
import { clockText, counted, matcher, spaced, titleOf } from "./parts/text.ts";

const MAX_KEPT = 2000;
const TONES: Record<string, string> = { ACK: "good", found: "good", NACK: "bad", corrupt: "bad", collision: "lit" };

type Row = DecodedExchange & { serial: number };

const addresseeOf = ({ destination, subDevice }: Row) => (subDevice > 0 ? `${destination}/${subDevice}` : destination);

function Exchange({ row, name, isChosen, choose }: { row: Row; name: string; isChosen: boolean; choose(): void }) {
  const { at, universe, via, command, parameter, request, outcome, response } = row;
  return (
    <button type="button" class="row exchange" aria-current={isChosen} onClick={choose}>
      <span class="time mono dim">{clockText(at)}</span>
      <small class="route cut">
        {via} · universe {universe}
      </small>
      <span class="to">
        {name && <b class="cut">{name}</b>}
        <span class={`cut mono ${name ? "dim wide-only" : ""}`}>{addresseeOf(row)}</span>
      </span>
      <span class="asked cut mono">
        {command !== "DISCOVERY" && `${command} `}
        {parameter} <span class="dim">{request}</span>
      </span>
      <span class="answered cut mono">
        <span class={`tag ${TONES[outcome] ?? ""}`}>{outcome}</span> <span class="dim">{response}</span>
      </span>
    </button>
  );
}

export function TrafficView() {
  const [{ rows, skipped }, setLog] = useState({ rows: [] as Row[], skipped: 0 });
  const [isPaused, setPaused] = useState(false);
  const [search, setSearch] = useState("");
  const [chosen, setChosen] = useState<Row>();
  const [problem, setProblem] = useState("");
  const { data: fixtures } = useWatch<Fixture[]>("/api/fixtures");
  const names = useMemo(() => new Map(fixtures?.map((fixture) => [fixture.id, titleOf(fixture)])), [fixtures]);
  const nameFor = (row: Row) => names.get(addresseeOf(row)) ?? names.get(row.destination) ?? "";
  const serial = useRef(0);
  const hasHistory = useRef(false);
  /** Those that the watch has yet to bring a second time. */
  const inHistory = useRef(new Set<number>()).current;
  const rowsOf = (items: DecodedExchange[]) => items.map((item) => ({ ...item, serial: serial.current++ })).reverse();

  async function addHistory(): Promise<void> {
    const history = await read<DecodedExchange[]>("history");
    if ("error" in history) return setProblem(`Earlier requests are missing. ${history.error}`);
    for (const { number } of history) inHistory.add(number);
    setLog((log) => {
      const shown = new Set(log.rows.map(({ number }) => number));
      const rows = [...log.rows, ...rowsOf(history.filter(({ number }) => !shown.has(number)))];
      return { ...log, rows: rows.sort((a, b) => b.number - a.number) };
    });
  }

  // The history is read once the watch has begun, so nothing falls between the two.
  useUpdates(isPaused ? undefined : "/api/traffic", (update) => {
    if (!("data" in update)) return;
    const batch = update.data as Batch<DecodedExchange>;
    if (!hasHistory.current) void addHistory();
    hasHistory.current = true;
    const fresh = rowsOf(batch.items.filter(({ number }) => !inHistory.delete(number)));
    setLog((log) => ({ rows: [...fresh, ...log.rows].slice(0, MAX_KEPT), skipped: log.skipped + batch.skipped }));
  });
  // A gateway that has been restarted counts from 1 again.
  if (!useLink()) inHistory.clear();
  const matches = matcher(search);
  const factsOf = (row: Row) =>
    Object.entries({ fixture: nameFor(row), ...row, at: "", serial: "", number: "" }).filter(
      ([, value]) => value !== "",
    );
  const textOf = (row: Row) => factsOf(row).reduce((text, [, value]) => `${text} ${value}`, "");
  const found = search ? rows.filter((row) => matches(textOf(row))) : rows;
  return (
    <section class="master traffic">
      <div class="toolbar">
        <Search label="Search traffic" value={search} onInput={setSearch} />
        <button type="button" aria-pressed={isPaused} onClick={() => setPaused(!isPaused)}>
          Pause
        </button>
        <button type="button" onClick={() => setLog({ rows: [], skipped: 0 })}>
          Clear
        </button>
        <span class="dim">
          {counted(found.length, "request")}
          {skipped > 0 && `, and ${skipped.toLocaleString("en")} that came too fast to show`}
        </span>
        {problem && <span class="bad">{problem}</span>}
      </div>
      <div class="exchange heading" aria-hidden="true">
        <span class="time">Time</span>
        <span class="route">From</span>
        <span class="to">To</span>
        <span class="asked">Request</span>
        <span class="answered">Answer</span>
      </div>
      <LongList
        label="RDM traffic, newest first"
        items={found}
        rowHeight={44}
        keyOf={(row) => row.serial}
        row={(row) => (
          <Exchange row={row} name={nameFor(row)} isChosen={row === chosen} choose={() => setChosen(row)} />
        )}
        empty={search ? "No request matches." : "No RDM request has come yet. They appear here as they arrive."}
      />
      {chosen && (
        <div class="sheet">
          <Facts facts={Object.fromEntries(factsOf(chosen).map(([name, value]) => [spaced(name), value]))} />
          <button type="button" onClick={() => setChosen(undefined)}>
            Close
          </button>
        </div>
      )}
    </section>
  );
}
