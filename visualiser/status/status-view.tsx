import type { Sample, Status } from "../../workers/web/messages.ts";
import { useWatch } from "../connection.ts";
import { Facts } from "../parts/split.tsx";
import { counted, durationText } from "../parts/text.ts";
import { linkTo } from "../route.ts";
import { RigFindings } from "./findings.tsx";
import { Log } from "./log.tsx";
import { Reload } from "./reload.tsx";
import { IgnoredStreams, Sources } from "./sources.tsx";

const FLAGS = [
  ["logOverflow", "Log overflow"],
  ["txDrop", "TX drop"],
  ["txError", "TX error"],
] as const;

function Flags({ hosts }: Pick<Status, "hosts">) {
  return hosts.map(({ actor, flags }) => (
    <p key={actor} class="tags">
      <a href={linkTo("charts", actor)}>Host {actor.split("/")[1]}</a>
      {FLAGS.map(([flag, name]) => (
        <span key={flag} class={`tag ${flags[flag] ? "bad" : ""}`}>
          {name}: {flags[flag] ? "raised" : "clear"}
        </span>
      ))}
    </p>
  ));
}

const TONES = { sending: "good", idle: "dim", down: "bad" } as const;

const INPUT_TONES = { receiving: "good", waiting: "dim", "signal lost": "bad", "no device": "bad" } as const;

function Inputs({ inputs }: Pick<Status, "inputs">) {
  return (
    <section class="card stack">
      <h3>Inputs</h3>
      <ul aria-label="Inputs">
        {inputs.map(({ name, universe, state, frames, damaged, slots, detail, problem }) => (
          <li key={name}>
            <a href={linkTo("levels", universe)}>Universe {universe}</a> from {name}:{" "}
            <span class={INPUT_TONES[state]}>{state}</span>{" "}
            <small class="dim">
              {[
                counted(frames, "frame"),
                damaged && `${damaged} damaged`,
                slots && counted(slots, "slot"),
                problem ?? detail,
              ]
                .filter(Boolean)
                .join(" · ")}
            </small>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Outputs({ outputs }: Pick<Status, "outputs">) {
  return (
    <section class="card stack">
      <h3>Outputs</h3>
      {outputs.length === 0 && <p class="dim">The config has no [[output]].</p>}
      <ul aria-label="Outputs">
        {outputs.map(({ name, universe, state, frames, fixtures, detail, problem }) => (
          <li key={name}>
            <a href={linkTo("levels", universe)}>Universe {universe}</a> on {name}:{" "}
            <span class={TONES[state]}>{state}</span>{" "}
            <small class="dim">
              {[counted(frames, "frame"), fixtures !== undefined && counted(fixtures, "fixture"), detail, problem]
                .filter(Boolean)
                .join(" · ")}
            </small>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Counters() {
  const { data: samples = [] } = useWatch<Sample[]>("/api/metrics");
  const rows = samples.map(({ name, help, labels, value }) => ({
    what: name.replace(/^footlight_|_total$|_seconds$/g, "").replaceAll("_", " "),
    which: Object.values(labels).join(", ").replaceAll("_", " "),
    help,
    text: name.endsWith("_seconds") ? durationText(value * 1000) : value.toLocaleString("en"),
  }));
  return (
    <ul class="counters">
      {rows
        .sort((a, b) => a.what.localeCompare(b.what))
        .map(({ what, which, help, text }) => (
          <li key={what + which} title={help}>
            <span>
              {what.replace(/^(rdm|spi|.)/, (start) => start.toUpperCase())} <small>{which}</small>
            </span>
            <span class={`mono ${text === "0" ? "dim" : ""}`}>{text}</span>
          </li>
        ))}
    </ul>
  );
}

function Problems({ problems, refusedReload, rig }: Status) {
  const hasProblems = Object.keys(problems).length > 0;
  return (
    <section class="card stack">
      <h3>Problems</h3>
      {refusedReload !== undefined && (
        <div role="alert">
          <p class="bad">The last reload was refused, so the config from before it still runs.</p>
          <p class="outcome mono">{refusedReload}</p>
        </div>
      )}
      {hasProblems && <Facts facts={problems} />}
      {!hasProblems && refusedReload === undefined && (
        <p class="good">Nothing is wrong{rig && " with the gateway itself"}.</p>
      )}
    </section>
  );
}

export function StatusView({ status }: { status: Status }) {
  const { version, serving, responders, inputs, outputs, hosts, refusedReload, problems, rig } = status;
  const findings = rig && <RigFindings rig={rig} />;
  // A long list of findings must not push the gateway's own problems out of sight.
  const isGatewayFirst = Object.keys(problems).length > 0 || refusedReload !== undefined;
  return (
    <div class="stack scroll">
      {!isGatewayFirst && findings}
      <div class="cards">
        <section class="card stack">
          <h3>Serving</h3>
          <ul>
            {serving.map((line) => (
              <li key={line}>{line}</li>
            ))}
          </ul>
          <p class="dim">
            Footlight {version} · {counted(responders, "responder")}
          </p>
          <Reload refusedReload={refusedReload} />
        </section>
        <Problems {...status} />
      </div>
      {isGatewayFirst && findings}
      <div class="cards">
        <Sources />
        {inputs.length > 0 && <Inputs inputs={inputs} />}
        <Outputs outputs={outputs} />
      </div>
      <IgnoredStreams />
      <Log />
      {hosts.length > 0 && (
        <section class="card stack">
          <h3>Programs on the host link</h3>
          <Flags hosts={hosts} />
        </section>
      )}
      <section class="card stack">
        <h3>Counters</h3>
        <Counters />
      </section>
    </div>
  );
}
