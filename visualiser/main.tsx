import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Fixture, Status } from "../workers/web/messages.ts";
import { ChartsView } from "./charts/charts-view.tsx";
import { connect, useLink, useWatch } from "./connection.ts";
import { Health } from "./health.tsx";
import { LevelsView, LiveNotices } from "./levels-view.tsx";
import { LoadInView } from "./load-in/load-in-view.tsx";
import { RigView } from "./rig/rig-view.tsx";
import { TestNotice } from "./rig/test-patterns.tsx";
import { linkTo, readRoute } from "./route.ts";
import { Unconfirmed } from "./setup/saving.tsx";
import { SetupView } from "./setup/setup-view.tsx";
import { ShowsView } from "./shows/shows-view.tsx";
import { SimulateView } from "./simulate/simulate-view.tsx";
import { StatusView } from "./status/status-view.tsx";
import { TrafficView } from "./traffic-view.tsx";

const VIEWS = ["Rig", "Load-in", "Shows", "Levels", "Set-up", "Traffic", "Charts", "Simulate", "Status"];
const viewNamed = (name: string) => (name === "Set-up" ? "setup" : name.toLowerCase());
const NO_FIXTURES: Fixture[] = [];

interface ViewProps {
  view: string;
  subject: string | undefined;
  status: Status | undefined;
  fixtures: Fixture[];
}

function View({ view, subject, status, fixtures }: ViewProps) {
  if (view === "traffic") return <TrafficView />;
  if (view === "simulate") return <SimulateView name={subject} />;
  if (view === "shows")
    return status?.playback ? (
      <ShowsView {...status.playback} />
    ) : (
      <p class="empty">{status && "Shows need [playback] in the config."}</p>
    );
  if (view === "setup")
    return status?.setup?.isOn ? (
      <SetupView />
    ) : (
      <p class="empty">{status && "Set-up needs setup = true under [web] in the config."}</p>
    );
  if (view === "status") return status ? <StatusView status={status} /> : null;
  if (fixtures === NO_FIXTURES) return <p class="empty">Reading the rig…</p>;
  if (view === "load-in") return <LoadInView fixtures={fixtures} />;
  if (view === "levels") return <LevelsView fixtures={fixtures} outputs={status?.outputs ?? []} chosen={subject} />;
  if (view === "charts") return <ChartsView fixtures={fixtures} chosen={subject} />;
  return <RigView fixtures={fixtures} status={status} chosen={subject} />;
}

function App() {
  const [route, setRoute] = useState(readRoute);
  const { data: status } = useWatch<Status>("/api/status");
  const isUp = useLink();
  const view = VIEWS.some((name) => viewNamed(name) === route.view) ? route.view : "rig";
  const needsFixtures = ["rig", "load-in", "levels", "charts"].includes(view);
  const { data: fixtures = NO_FIXTURES } = useWatch<Fixture[]>(needsFixtures ? "/api/fixtures" : undefined);
  const isHidden: Record<string, boolean> = {
    "Load-in": !status?.outputs.some(({ via }) => via === "usbpro"),
    Shows: !status?.playback,
    "Set-up": !status?.setup?.isOn,
  };
  useEffect(() => {
    window.onhashchange = () => setRoute(readRoute());
    window.onkeydown = (event) => {
      if (event.key !== "/" || (event.target as Element).matches("input, textarea, select")) return;
      event.preventDefault();
      document.querySelector<HTMLElement>("input[type=search]")?.focus();
    };
  }, []);
  useEffect(() => {
    if (status) document.title = status.name;
  }, [status?.name]);
  const isBare = status?.setup?.isOn && status.responders === 0 && status.outputs.length === 0;
  useEffect(() => {
    if (isBare && route.view === "") location.replace(linkTo("setup"));
  }, [isBare]);
  return (
    <div class={`app ${isUp ? "" : "offline"}`}>
      <h1>
        <img src="icon.svg" alt="" width="22" height="22" />
        <span class="cut">{status?.name ?? "Footlight"}</span>
      </h1>
      <nav aria-label="Views">
        {VIEWS.filter((name) => !isHidden[name]).map((name) => (
          <a key={name} href={linkTo(viewNamed(name))} aria-current={viewNamed(name) === view && "page"}>
            {name}
          </a>
        ))}
      </nav>
      <Health isUp={isUp} status={status} fixtures={fixtures} />
      <main>
        {status?.setup?.undoInMs !== undefined && <Unconfirmed undoInMs={status.setup.undoInMs} />}
        <TestNotice />
        {status && <LiveNotices status={status} />}
        <View view={view} subject={route.subject} status={status} fixtures={fixtures} />
      </main>
    </div>
  );
}

connect();
document.body.replaceChildren();
render(<App />, document.body);
