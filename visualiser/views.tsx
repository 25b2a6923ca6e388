import type { ComponentChild } from "preact";
import type { Fixture, Status } from "../workers/web/messages.ts";
import { ChartsView } from "./charts/charts-view.tsx";
import { LevelsView } from "./levels-view.tsx";
import { LoadInView } from "./load-in/load-in-view.tsx";
import { PlanView } from "./plan/plan-view.tsx";
import { RigView } from "./rig/rig-view.tsx";
import { SetupView } from "./setup/setup-view.tsx";
import { ShowsView } from "./shows/shows-view.tsx";
import { SimulateView } from "./simulate/simulate-view.tsx";
import { StatusView } from "./status/status-view.tsx";
import { TrafficView } from "./traffic-view.tsx";

interface ViewProps {
  /** What follows the route in the address. */
  subject: string | undefined;
  status: Status | undefined;
  fixtures: Fixture[];
}

export interface View {
  name: string;
  /** What follows `#` in the address. People keep links to it, so it never changes. */
  route: string;
  /** Its page of the manual, under docs/. */
  manual: string;
  /** Whether it is offered. Without this it always is. */
  isShown?(status: Status): boolean | undefined;
  /** It is drawn only once the fixtures have been read. */
  needsFixtures?: boolean;
  /** It shows the gateway's own workings, and not the rig. */
  isInternal?: boolean;
  draw(props: ViewProps): ComponentChild;
}

export const FIRST_VIEW: View = {
  name: "Rig",
  route: "rig",
  manual: "reference/visualiser.md",
  needsFixtures: true,
  draw: ({ subject, status, fixtures }) => <RigView fixtures={fixtures} status={status} chosen={subject} />,
};

/** In the order in which they are offered. */
export const VIEWS: View[] = [
  {
    name: "Plan",
    route: "plan",
    manual: "reference/stage-plan.md",
    needsFixtures: true,
    draw: ({ subject, status, fixtures }) => <PlanView fixtures={fixtures} status={status} chosen={subject} />,
  },
  FIRST_VIEW,
  {
    name: "Levels",
    route: "levels",
    manual: "reference/visualiser.md#levels",
    needsFixtures: true,
    draw: ({ subject, status, fixtures }) => (
      <LevelsView fixtures={fixtures} outputs={status?.outputs ?? []} chosen={subject} />
    ),
  },
  {
    name: "Shows",
    route: "shows",
    manual: "reference/playback.md",
    isShown: ({ playback }) => Boolean(playback),
    draw: ({ status }) =>
      status?.playback ? (
        <ShowsView {...status.playback} />
      ) : (
        <p class="empty">{status && "Shows need [playback] in the config."}</p>
      ),
  },
  {
    name: "Load-in",
    route: "load-in",
    manual: "guides/load-in.md",
    isShown: ({ outputs }) => outputs.some(({ via }) => via === "usbpro"),
    needsFixtures: true,
    draw: ({ fixtures }) => <LoadInView fixtures={fixtures} />,
  },
  { name: "Traffic", route: "traffic", manual: "reference/visualiser.md#traffic", draw: () => <TrafficView /> },
  {
    name: "Status",
    route: "status",
    manual: "reference/visualiser.md#status",
    draw: ({ status }) => status && <StatusView status={status} />,
  },
  {
    name: "Set-up",
    route: "setup",
    manual: "reference/setup.md",
    isShown: ({ setup }) => setup?.isOn,
    draw: ({ status }) =>
      status?.setup?.isOn ? (
        <SetupView />
      ) : (
        <p class="empty">{status && "Set-up needs setup = true under [web] in the config."}</p>
      ),
  },
  {
    name: "Charts",
    route: "charts",
    manual: "reference/charts-and-simulate.md",
    needsFixtures: true,
    isInternal: true,
    draw: ({ subject, fixtures }) => <ChartsView fixtures={fixtures} chosen={subject} />,
  },
  {
    name: "Simulate",
    route: "simulate",
    manual: "reference/charts-and-simulate.md#the-sandbox",
    isInternal: true,
    draw: ({ subject }) => <SimulateView name={subject} />,
  },
];
