import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Fixture, Plan, Status } from "../../workers/web/messages.ts";
import { useWatch } from "../connection.ts";
import { Search } from "../parts/split.tsx";
import { counted, idFinder, matcher, slotsText } from "../parts/text.ts";
import { AddressRow } from "../rig/address-row.tsx";
import { FixturePanel } from "../rig/fixture-panel.tsx";
import { useSelection } from "../rig/selection.ts";
import { linkTo } from "../route.ts";
import { type FindingsById, useFindingsById } from "../status/findings.tsx";
import { PlanCanvas } from "./canvas.tsx";
import { labelOf } from "./labels.ts";
import { isMissing, layOut, type Side, type Subject } from "./layout.ts";

const SIDES: Record<Side, string> = { above: "From above", front: "From the front" };

function troublesOf(fixture: Subject, findings: FindingsById): string[] {
  if (isMissing(fixture)) return ["missing"];
  const kinds = findings.get(fixture.id)?.map(({ kind }) => kind) ?? [];
  return [...new Set([...(fixture.lost ? ["lost"] : []), ...(fixture.overlaps ? ["overlap"] : []), ...kinds])];
}

function describe(fixture: Subject, troubles: readonly string[] = []): string {
  const slots = isMissing(fixture) ? `slot ${fixture.address}` : slotsText(fixture);
  const id = fixture.fixtureId ? [`ID ${fixture.fixtureId}`] : [];
  return [...id, labelOf(fixture), `universe ${fixture.universe}, ${slots}`, ...troubles].join(" · ");
}

interface Props {
  fixtures: Fixture[];
  status: Status | undefined;
  chosen: string | undefined;
}

export function PlanView({ fixtures, status, chosen }: Props) {
  const { data: plan, error } = useWatch<Plan>("/api/plan");
  const findings = useFindingsById(status?.rig);
  const [selection, setSelection] = useSelection();
  const [side, setSide] = useState<Side>("above");
  const [search, setSearch] = useState("");
  const all = useMemo((): Subject[] => [...fixtures, ...(plan?.missing ?? [])], [fixtures, plan]);
  const layout = useMemo(() => layOut(all, side, innerWidth / innerHeight), [all, side]);
  const troubles = useMemo(
    () =>
      new Map(all.map((each) => [each, troublesOf(each, findings)] as const).filter(([, words]) => words.length > 0)),
    [all, findings],
  );
  const found = useMemo(() => {
    const matches = matcher(search);
    const textOf = (each: Subject) =>
      `${describe(each, troubles.get(each))} ${isMissing(each) ? "" : `${each.id} ${each.model}`} ${troubles.has(each) ? "findings" : ""}`;
    return new Set(search ? all.filter(idFinder(search, all) ?? ((each) => matches(textOf(each)))) : all);
  }, [all, search, troubles]);
  // As in the list, those that a search hides stay selected, but are not changed.
  const selected = useMemo(
    () => fixtures.filter((each) => selection.has(each.id) && found.has(each)),
    [fixtures, selection, found],
  );
  const opened = useMemo(() => all.find(({ id }) => id === chosen), [all, chosen]);

  const wasOpen = useRef(false);
  const root = useRef<HTMLDivElement>(null);
  const find = (selector: string) => root.current?.querySelector<HTMLElement>(selector);
  const focusPanel = () => (find(".panel") ?? find(".back"))?.focus();

  // The keyboard follows into a panel, and comes back to the plan when that closes.
  useEffect(() => {
    const stage = find(".stage");
    if (chosen === undefined && document.activeElement === document.body && wasOpen.current) stage?.focus();
    else if (chosen !== undefined && stage?.matches(":focus-visible")) focusPanel();
    wasOpen.current = chosen !== undefined;
  }, [chosen]);

  useEffect(() => {
    const leave = ({ key, target }: KeyboardEvent) =>
      key === "Escape" && (target as Element).closest(".detail") && location.assign(linkTo("plan"));
    root.current?.addEventListener("keydown", leave);
  }, []);

  function openFirstFound(): void {
    const [first] = found;
    if (!first) return;
    if (first.id === chosen) focusPanel();
    else {
      // From the plan, the keyboard follows into the panel.
      find(".stage")?.focus();
      location.assign(linkTo("plan", first.id));
    }
  }

  function select(some: Subject[], how: "only" | "add" | "toggle"): void {
    const next = new Set(how === "only" ? [] : selection);
    for (const each of some)
      if (found.has(each) && !isMissing(each) && !(how === "toggle" && next.delete(each.id))) next.add(each.id);
    setSelection(next);
  }

  return (
    <div ref={root} class={`split stage-plan ${chosen === undefined ? "" : "picked"}`}>
      <section class="master">
        <div class="toolbar">
          <Search label="Search the plan" value={search} onInput={setSearch} onEnter={openFirstFound} />
          {layout.isDrawn && (
            <div class="switch">
              {Object.entries(SIDES).map(([key, name]) => (
                <button key={key} type="button" aria-pressed={key === side} onClick={() => setSide(key as Side)}>
                  {name}
                </button>
              ))}
            </div>
          )}
          <span class="dim total">
            {counted(found.size, "fixture")}
            {!layout.isDrawn && all.length > 0 && " by universe, as no MVR places them"}
          </span>
          {troubles.size > 0 && (
            <button
              type="button"
              class="bad"
              aria-pressed={search === "findings"}
              onClick={() => setSearch(search === "findings" ? "" : "findings")}
            >
              {troubles.size.toLocaleString("en")} with findings
            </button>
          )}
          {error && <span class="bad">{error}</span>}
        </div>
        <PlanCanvas
          {...{ layout, side, plan, chosen, selection, select }}
          describe={(fixture) => describe(fixture, troubles.get(fixture))}
          hasTrouble={(fixture) => troubles.has(fixture)}
          isFound={(fixture) => found.has(fixture)}
          open={({ id }) => location.assign(linkTo("plan", id))}
        />
        {selected.length > 0 && <AddressRow selected={selected} rig={fixtures} clear={() => setSelection(new Set())} />}
      </section>
      {chosen !== undefined && (
        <section class="detail">
          <a class="back" href={linkTo("plan")}>
            ‹ Back to the whole plan
          </a>
          {!opened ? (
            <p class="empty">There is no fixture {chosen}.</p>
          ) : isMissing(opened) ? (
            <div class="scroll stack">
              <h2>{labelOf(opened)}</h2>
              <p class="bad">{opened.missing}.</p>
              <p class="dim">Check its power and its cable. A fixture without RDM cannot be found.</p>
            </div>
          ) : (
            <FixturePanel
              key={chosen}
              fixture={opened}
              findings={findings.get(chosen) ?? []}
              outputs={status?.outputs ?? []}
            />
          )}
        </section>
      )}
    </div>
  );
}
