import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Fixture, Status } from "../workers/web/messages.ts";
import { connect, useLink, useWatch } from "./connection.ts";
import { Health } from "./health.tsx";
import { LiveNotices } from "./levels-view.tsx";
import { ManualLink, Navigation } from "./navigation.tsx";
import { positionsOf } from "./plan/layout.ts";
import { TestNotice } from "./rig/test-patterns.tsx";
import { linkTo, readRoute } from "./route.ts";
import { Unconfirmed } from "./setup/saving.tsx";
import { FIRST_VIEW, VIEWS } from "./views.tsx";

const NO_FIXTURES: Fixture[] = [];

function App() {
  const [route, setRoute] = useState(readRoute);
  const { data: status } = useWatch<Status>("/api/status");
  const isUp = useLink();
  const view = VIEWS.find((each) => each.route === route.view) ?? FIRST_VIEW;
  const { data: fixtures = NO_FIXTURES } = useWatch<Fixture[]>(view.needsFixtures ? "/api/fixtures" : undefined);
  const offered = VIEWS.filter(({ isShown }) => !isShown || (status && isShown(status)));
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
  useEffect(() => {
    if (route.view === "" && positionsOf(fixtures).size > 1) location.replace(linkTo("plan"));
  }, [fixtures === NO_FIXTURES]);
  return (
    <div class={`app ${isUp ? "" : "offline"}`}>
      <h1>
        <img src="icon.svg" alt="" width="22" height="22" />
        <span class="cut">{status?.name ?? "Footlight"}</span>
      </h1>
      <Navigation views={offered} current={view} />
      <Health isUp={isUp} status={status} fixtures={fixtures} />
      <ManualLink view={view} />
      <main>
        {status?.setup?.undoInMs !== undefined && <Unconfirmed undoInMs={status.setup.undoInMs} />}
        <TestNotice />
        {status && <LiveNotices status={status} />}
        {view.needsFixtures && fixtures === NO_FIXTURES ? (
          <p class="empty">Reading the rig…</p>
        ) : (
          view.draw({ subject: route.subject, status, fixtures })
        )}
      </main>
    </div>
  );
}

connect();
document.body.replaceChildren();
render(<App />, document.body);
