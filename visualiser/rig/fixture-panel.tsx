import { useState } from "preact/hooks";
import type { Fixture, Output, ParameterForm } from "../../workers/web/messages.ts";
import { pathOf, post, useWatch } from "../connection.ts";
import { Facts, Search } from "../parts/split.tsx";
import { matcher, nameOf, slotsText } from "../parts/text.ts";
import { linkTo } from "../route.ts";
import { Attributes } from "./attributes.tsx";
import { bytesOf, lampClass, Strip } from "./output.tsx";
import { ask, ParameterCard } from "./parameter-card.tsx";
import { PatternButtons } from "./test-patterns.tsx";

/** What a technician comes for stands at the top. */
const FIRST = ["DMX_START_ADDRESS", "DMX_PERSONALITY", "DEVICE_LABEL", "DEVICE_INFO"];
const rank = ({ name, pid }: ParameterForm) => (FIRST.includes(name) ? FIRST.indexOf(name) - FIRST.length : pid);

function Live({ fixture: { id, address, model }, onProblem }: { fixture: Fixture; onProblem(problem: string): void }) {
  const output = useWatch<Record<string, Output>>(pathOf("outputs", { fixtures: id })).data?.[id];
  if (!output) return null;
  const { colours, width, inputs, levels, value } = output;
  async function press(pin: number, on: boolean): Promise<void> {
    onProblem((await post<{ error?: undefined }>("input", { fixture: id, pin, on })).error ?? "");
  }
  return (
    <>
      {colours && <Strip colours={colours} width={width} />}
      {model === "pixels" && <PatternButtons fixture={id} />}
      {inputs && (
        <div class="pins">
          {inputs.pins.map((pin, number) => (
            <button
              key={number}
              type="button"
              aria-label={`Input ${number}`}
              aria-pressed={pin === true}
              disabled={!inputs.simulated}
              onClick={() => press(number, !pin)}
            >
              <i class={lampClass(pin)} />
              {number}
            </button>
          ))}
        </div>
      )}
      {inputs?.pins.includes(null) && <p class="bad">The chip does not answer.</p>}
      {inputs?.simulated && <p class="dim">On the simulator, a press closes or opens the contact.</p>}
      {output.attributes && <Attributes attributes={output.attributes} colour={output.colour} />}
      {levels && !output.attributes && <Slots levels={bytesOf(levels)} first={address} />}
      {value !== undefined && (
        <Facts facts={typeof value === "object" && value && !Array.isArray(value) ? value : { output: value }} />
      )}
    </>
  );
}

export function Slots({ levels, first }: { levels: readonly number[]; first: number }) {
  return (
    <ol class="slots" aria-label="Levels by slot">
      {levels.map((level, at) => (
        <li key={at} class={level > 0 ? "up" : ""} style={{ "--level": `${level / 2.55}%` }}>
          <small>{first + at}</small>
          {level}
        </li>
      ))}
    </ol>
  );
}

function Parameters({ fixture }: { fixture: Fixture }) {
  const [search, setSearch] = useState("");
  const { data: forms = [], error } = useWatch<ParameterForm[]>(pathOf("parameters", { fixture: fixture.id }));
  const matches = matcher(search.replaceAll("_", " "));
  const found = forms.filter(({ name, pid }) => matches(`${name} 0x${pid.toString(16).padStart(4, "0")}`));
  return (
    <>
      <div class="title">
        <h3>Parameters</h3>
        <Search label="Search parameters" value={search} onInput={setSearch} />
      </div>
      {forms.length === 0 && fixture.real && <p class={error ? "bad" : "dim"}>{error ?? "Asking the fixture…"}</p>}
      <div>
        {found
          .sort((a, b) => rank(a) - rank(b))
          .map((form) => (
            <ParameterCard
              key={form.pid}
              fixture={fixture}
              form={form}
              startsOpen={form.name === FIRST[0] && fixture.slots[0] !== 0}
            />
          ))}
      </div>
    </>
  );
}

export function FixturePanel({ fixture }: { fixture: Fixture }) {
  const { id, model, universe, identify, overlaps } = fixture;
  const [problem, setProblem] = useState("");
  async function toggleIdentify(): Promise<void> {
    const answer = await ask(id, "set", "IDENTIFY_DEVICE", { on: String(!identify) });
    setProblem(typeof answer === "string" ? answer : "");
  }
  return (
    <div class="stack scroll">
      <div class="title">
        <h2>{nameOf(fixture)}</h2>
        <button type="button" aria-pressed={identify} onClick={toggleIdentify}>
          Identify
        </button>
        {fixture.chart && (
          <a class="button" href={linkTo("charts", `responder/${id}`)}>
            Chart
          </a>
        )}
      </div>
      <p class="dim">
        <span class="mono">{id}</span> · {model} · <a href={linkTo("levels", universe)}>universe {universe}</a> ·{" "}
        {slotsText(fixture)}
      </p>
      {overlaps && (
        <p class="bad">
          Shares slots with <a href={linkTo("rig", overlaps)}>{overlaps}</a>.
        </p>
      )}
      {problem && (
        <p class="bad" role="alert">
          {problem}
        </p>
      )}
      <Live fixture={fixture} onProblem={setProblem} />
      <Parameters fixture={fixture} />
    </div>
  );
}
