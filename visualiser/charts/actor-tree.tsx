import { useMemo, useState } from "preact/hooks";
import { LongList } from "../parts/long-list.tsx";
import { Search } from "../parts/split.tsx";
import { matcher } from "../parts/text.ts";
import { linkTo } from "../route.ts";
import type { TreeActor } from "./actor-names.ts";

/** A group with more actors than this starts closed. */
const MAX_OPEN = 24;

type TreeRow = { key: string; depth: number } & (
  | { actor: TreeActor }
  | { name: string; size: number; isOpen: boolean }
);

function rowsOf(actors: TreeActor[], isOpen: (key: string, size: number) => boolean, path = "", depth = 0): TreeRow[] {
  return [...Map.groupBy(actors, ({ groups }) => groups[depth])].flatMap(([name, members]): TreeRow[] => {
    if (name === undefined) return members.map((actor) => ({ key: actor.id, depth, actor }));
    const key = `${path}/${name}`;
    const group = { key, depth, name, size: members.length, isOpen: isOpen(key, members.length) };
    return group.isOpen ? [group, ...rowsOf(members, isOpen, key, depth + 1)] : [group];
  });
}

export function ActorTree({ actors, chosen }: { actors: TreeActor[]; chosen: TreeActor | undefined }) {
  const [search, setSearch] = useState("");
  const [toggled, setToggled] = useState<Record<string, boolean>>({});
  const rows = useMemo(() => {
    const matches = matcher(search);
    const found = actors.filter(
      ({ id, chart, name, note, groups }) => !search || matches(`${id} ${chart} ${name} ${note} ${groups}`),
    );
    const toChosen = `/${chosen?.groups.join("/")}/`;
    const opensItself = (key: string, size: number) =>
      search !== "" || size <= MAX_OPEN || key.lastIndexOf("/") === 0 || toChosen.startsWith(`${key}/`);
    return rowsOf(found, (key, size) => toggled[key] ?? opensItself(key, size));
  }, [actors, search, toggled, chosen]);

  function row(each: TreeRow) {
    const style = { paddingLeft: `${12 + 14 * each.depth}px` };
    if ("actor" in each) {
      const { id, name, note } = each.actor;
      return (
        <a class="row two-lines" style={style} href={linkTo("charts", id)} aria-current={id === chosen?.id} title={id}>
          <span class="cut">{name}</span>
          {note && <small class="cut">{note}</small>}
        </a>
      );
    }
    const toggle = () => setToggled({ ...toggled, [each.key]: !each.isOpen });
    return (
      <button type="button" class="row twig" style={style} aria-expanded={each.isOpen} onClick={toggle}>
        <span class="group">{each.name}</span>
        {!each.isOpen && <small>{each.size.toLocaleString("en")}</small>}
      </button>
    );
  }

  function find(text: string): void {
    setSearch(text);
    setToggled({});
  }

  return (
    <>
      <div class="toolbar">
        <Search label="Search charts" value={search} onInput={find} />
      </div>
      <LongList
        label="Running charts"
        items={rows}
        rowHeight={40}
        keyOf={({ key }) => key}
        row={row}
        reveal={useMemo(() => rows.findIndex(({ key }) => key === chosen?.id), [chosen?.id])}
        empty="No chart matches."
      />
    </>
  );
}
