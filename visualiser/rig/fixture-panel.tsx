import { useState } from "preact/hooks";
import type {
  Fixture,
  InventoryEntry,
  Output,
  OutputStatus,
  ParameterForm,
  RigFinding,
} from "../../workers/web/messages.ts";
import { pathOf, post, useWatch } from "../connection.ts";
import { Facts, Search } from "../parts/split.tsx";
import { matcher, nameOf, slotsText } from "../parts/text.ts";
import { useTask } from "../parts/use-task.ts";
import { linkTo } from "../route.ts";
import { FindingList } from "../status/findings.tsx";
import { FixtureFaders } from "./fixture-faders.tsx";
import { LightPath } from "./light-path.tsx";
import { lampClass, Strip } from "./output.tsx";
import { ParameterCard } from "./parameter-card.tsx";
import { isStrip } from "./patch.ts";
import { get, set } from "./rdm.ts";
import { Sensors } from "./sensors.tsx";
import { type DeviceInfo, Settings } from "./settings.tsx";
import { type SlotName, useSlotNames } from "./slot-names.ts";
import { StatusMessages } from "./status-messages.tsx";
import { PatternButtons } from "./test-patterns.tsx";

function Pins({
  id,
  inputs,
  onProblem,
}: {
  id: string;
  inputs: NonNullable<Output["inputs"]>;
  onProblem(problem: string): void;
}) {
  async function press(pin: number, on: boolean): Promise<void> {
    onProblem((await post<{ error?: undefined }>("input", { fixture: id, pin, on })).error ?? "");
  }
  return (
    <>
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
      {inputs.pins.includes(null) && <p class="bad">The chip does not answer.</p>}
      {inputs.simulated && <p class="dim">On the simulator, a press closes or opens the contact.</p>}
    </>
  );
}

function Live({ fixture, output, names }: { fixture: Fixture; output: Output; names: Record<number, SlotName> }) {
  const { colours, width, value } = output;
  return (
    <>
      {colours && <Strip colours={colours} width={width} />}
      <FixtureFaders fixture={fixture} output={output} names={names} />
      {isStrip(fixture) && <PatternButtons fixture={fixture.id} />}
      {value !== undefined && (
        <details>
          <summary>
            Output <small>what the model makes of its levels</small>
          </summary>
          <Facts facts={typeof value === "object" && value && !Array.isArray(value) ? value : { output: value }} />
        </details>
      )}
    </>
  );
}

function Advanced({ fixture, forms }: { fixture: Fixture; forms: ParameterForm[] }) {
  const [search, setSearch] = useState("");
  const matches = matcher(search.replaceAll("_", " "));
  const found = forms.filter(({ name, pid }) => matches(`${name} 0x${pid.toString(16).padStart(4, "0")}`));
  return (
    <details class="advanced">
      <summary>
        Advanced <small>every RDM parameter</small>
      </summary>
      <Search label="Search parameters" value={search} onInput={setSearch} />
      {found
        .sort((a, b) => a.pid - b.pid)
        .map((form) => (
          <ParameterCard key={form.pid} fixture={fixture} form={form} />
        ))}
    </details>
  );
}

interface Props {
  fixture: Fixture;
  findings: readonly RigFinding[];
  outputs: readonly OutputStatus[];
}

function Place({ fixture }: Pick<Props, "fixture">) {
  const { id, fixtureId, model, universe } = fixture;
  return (
    <p class="dim">
      {fixtureId && `ID ${fixtureId} · `}
      <span class="mono">{id}</span> · {model} · <a href={linkTo("levels", universe)}>universe {universe}</a> ·{" "}
      {slotsText(fixture)}
    </p>
  );
}

const useOutput = (id: string) => useWatch<Record<string, Output>>(pathOf("outputs", { fixtures: id })).data?.[id];

/** Nothing is asked of it, since each silence would cost its line a time-out. */
function LostPanel({ fixture, findings }: Props) {
  const output = useOutput(fixture.id);
  return (
    <section class="panel stack scroll" tabIndex={-1} aria-label="Fixture panel">
      <h2>{nameOf(fixture)}</h2>
      <Place fixture={fixture} />
      <FindingList findings={findings} />
      <p class="dim">It no longer answers. Check its power and its cable: it comes back when a search finds it.</p>
      {output && <FixtureFaders fixture={fixture} output={output} names={{}} />}
    </section>
  );
}

export const FixturePanel = (props: Props) => (props.fixture.lost ? <LostPanel {...props} /> : <Panel {...props} />);

function Panel({ fixture, findings, outputs }: Props) {
  const { id, real, identify, overlaps, slots } = fixture;
  const [problem, setProblem] = useState("");
  const [info, setInfo] = useState<DeviceInfo>();
  const output = useOutput(id);
  const { data: forms, error } = useWatch<ParameterForm[]>(pathOf("parameters", { fixture: id }));
  const formOf = (parameter: string) => forms?.find(({ name }) => name === parameter);
  const [entry] = useWatch<InventoryEntry[]>(real && pathOf("inventory", { fixtures: id })).data ?? [];
  const names = useSlotNames(fixture, info?.personality, (parameter) => formOf(parameter) !== undefined);
  const otherFindings = findings.filter(({ kind }) => kind !== "overlap");
  const toggleIdentify = async () => setProblem(await set(id, "IDENTIFY_DEVICE", { on: String(!identify) }));

  async function readInfo(): Promise<void> {
    const answer = await get<DeviceInfo>(id, "DEVICE_INFO");
    if (typeof answer === "string") setProblem(answer);
    else setInfo(answer);
  }
  // A console may have changed the personality.
  useTask(readInfo, [slots.join(), output?.personality, entry?.record.mode]);
  return (
    <section class="panel stack scroll" tabIndex={-1} aria-label="Fixture panel">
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
      <Place fixture={fixture} />
      {overlaps && (
        <p class="bad">
          Shares slots with <a href={linkTo("rig", overlaps)}>{overlaps}</a>.
        </p>
      )}
      {otherFindings.length > 0 && <FindingList findings={otherFindings} />}
      {problem && (
        <p class="bad" role="alert">
          {problem}
        </p>
      )}
      <Settings
        fixture={fixture}
        info={info}
        canSet={(parameter) => formOf(parameter)?.set !== undefined}
        onPersonalitySet={readInfo}
      />
      {real && output && (
        <LightPath {...{ fixture, output, names, entry, outputs }} hasLamp={formOf("LAMP_STATE") !== undefined} />
      )}
      {output?.inputs && <Pins id={id} inputs={output.inputs} onProblem={setProblem} />}
      {info && info.sensorCount > 0 && (
        <Sensors
          fixture={fixture}
          count={info.sensorCount}
          watched={id === entry?.id ? entry.record.sensors : undefined}
        />
      )}
      {formOf("STATUS_MESSAGES") && <StatusMessages fixture={fixture} waiting={output?.statusMessages} />}
      {output && <Live fixture={fixture} output={output} names={names} />}
      {forms ? (
        <Advanced fixture={fixture} forms={forms} />
      ) : (
        <p class={error ? "bad" : "dim"}>{error ?? "Asking the fixture…"}</p>
      )}
    </section>
  );
}
