// What each actor is called in the list, and under which headings.
import type { ActorEntry, Fixture } from "../../workers/web/messages.ts";
import { nameOf } from "../parts/text.ts";

export interface TreeActor extends ActorEntry {
  /** The groups that it is in, outermost first. */
  groups: string[];
  name: string;
  /** What tells it from others of its name, such as a UID. */
  note: string;
}

type Naming = [groups: string[], name: string, note?: string];

const LINE_PARTS: Record<string, string> = { line: "driver", signal: "input signal", fixtures: "list of fixtures" };

const identityOf = ({ id, fixtureId }: Fixture) => (fixtureId ? `ID ${fixtureId} · ${id}` : id);

/** An id has the device's path with spaces for its slashes, after the kind of line. */
function lineName(words: string): string {
  const [via, ...path] = words.split(" ");
  return `${via} ${`/${path.join("/")}`.replace(/^\/dev\/(serial\/by-id\/)?/, "")}`;
}

function naming({ id, chart }: ActorEntry, fixtures: ReadonlyMap<string, Fixture>): Naming {
  const [first = "", ...rest] = id.split("/");
  const [second = "", last = id] = [rest[0], rest.at(-1)];
  const labelled = (word: string) => {
    const fixture = fixtures.get(word);
    return fixture ? `${nameOf(fixture)} ${word}` : word;
  };
  if (first === "bus") return [["SPI buses", ...rest.slice(0, -1).map(labelled)], last];
  if (first === "lines") return [["DMX lines", lineName(second)], LINE_PARTS[last] ?? last];
  if (first === "host" && second) return [["Hosts", `host ${second}`], rest[1] ?? "connection"];
  switch (chart) {
    case "gateway":
      return [["Gateway"], "start, reload and stop"];
    case "configSave":
      return [["Gateway"], "saving the config"];
    case "supervisor":
      return [["Workers"], `${first} supervisor`];
    case "pendingRequest":
      return [["RDM"], "pending request"];
    case "pacedReader":
      return [["RDM"], "reading real fixtures", second];
    case "rdmTransaction":
      return [["RDM"], `page's request ${last}`];
    case "testPattern":
      return [["Test patterns"], second];
    case "recording":
      return [["Playback"], "recording"];
    case "playback": {
      const [startedBy = "", ...name] = second.split(" ");
      return [["Playback"], name.join(" "), `started by ${startedBy}`];
    }
    case "realFixture": {
      const fixture = fixtures.get(last);
      if (!fixture) return [["Real fixtures"], last];
      return [["Real fixtures", `universe ${fixture.universe}`], nameOf(fixture), identityOf(fixture)];
    }
    default: {
      // The id of an output's or an input's transport ends with its device.
      const [, name = id, note] = /^(.*?) (\/.*)$/.exec(id) ?? [];
      return [["Transports"], name, note];
    }
  }
}

/** The gateway's own actors by group, and then its responders in patch order. */
export function treeActors(system: readonly ActorEntry[], fixtures: readonly Fixture[]): TreeActor[] {
  const byId = new Map(fixtures.map((fixture) => [fixture.id, fixture]));
  const named = system.map((actor) => {
    const [groups, name, note = ""] = naming(actor, byId);
    return { ...actor, groups, name, note };
  });
  const order = new Intl.Collator("en", { numeric: true });
  named.sort((a, b) => order.compare(a.groups.join(), b.groups.join()));
  const responders = fixtures.flatMap((fixture) => {
    const { id, chart, universe } = fixture;
    const groups = ["Responders", `universe ${universe}`];
    return chart ? { id: `responder/${id}`, chart, groups, name: nameOf(fixture), note: identityOf(fixture) } : [];
  });
  return [...named, ...responders];
}
