// A table's keys as labelled controls, with each problem beside its key.
import { type Field, type KeyPath, keyName, keysOf, type Table, type TableField } from "../../protocol/setup/fields.ts";
import { Control, Help, type Offers } from "./controls.tsx";
import { aboutOf, forForm, hintOf, labelOf } from "./words.ts";

export interface Problem {
  key: string;
  problem: string;
}

interface Shared {
  offers: Offers;
  problems: readonly Problem[];
}

interface KeysProps extends Shared {
  path: KeyPath;
  keys: [string, Field][];
  table: Table;
  onChange(table: Table): void;
}

/** The keys that apply to the table as it is now filled in. */
export const keysFor = (field: TableField, table: Table): [string, Field][] =>
  Object.entries(keysOf(field, table)).filter(([, { onlyVia }]) => onlyVia?.includes(String(table.via)) ?? true);

export const isAbout = ({ key }: Problem, path: KeyPath): boolean =>
  `${key}.`.replaceAll("[", ".[").startsWith(`${keyName(path).replaceAll("[", ".[")}.`);

interface KeyProps extends Shared {
  path: KeyPath;
  field: Field;
  value: unknown;
  onChange(value: unknown): void;
}

function Problems({ problems }: Pick<Shared, "problems">) {
  return (
    <>
      {problems.map(({ problem }) => (
        <p key={problem} class="bad" role="alert">
          {forForm(problem)}
        </p>
      ))}
    </>
  );
}

/** A table within the table, or a list of them. */
function Inner({ path, field, value, onChange, ...shared }: KeyProps) {
  const item = (field.kind === "list" ? field.item : field) as TableField;
  const tables = [value ?? []].flat() as Table[];
  const change = (all: Table[]) => onChange(field.kind === "list" && all.length > 0 ? all : all[0]);
  const label = labelOf(String(path.at(-1)));
  return (
    <fieldset class="stack">
      <legend>{label}</legend>
      <small>{aboutOf(field)}</small>
      {tables.map((table, at) => (
        <div key={at} class="stack">
          <Keys
            {...shared}
            path={field.kind === "list" ? [...path, at] : path}
            keys={keysFor(item, table)}
            table={table}
            onChange={(next) => change(tables.with(at, next))}
          />
          <button type="button" onClick={() => change(tables.toSpliced(at, 1))}>
            Take out
          </button>
        </div>
      ))}
      {(field.kind === "list" || tables.length === 0) && (
        <button type="button" aria-label={`Add: ${label}`} onClick={() => change([...tables, {}])}>
          Add
        </button>
      )}
      <Problems problems={shared.problems.filter(({ key }) => key.replace(/\[\d+\]$/, "") === keyName(path))} />
    </fieldset>
  );
}

function Key(props: KeyProps) {
  const { path, field, value, offers, onChange } = props;
  if ((field.kind === "list" ? field.item : field).kind === "table") return <Inner {...props} />;
  const isLocked = field.kind === "text" && (field.names ?? "by-hand") === "by-hand" && !field.keywords?.length;
  if (isLocked && value === undefined) return null;
  const [id, name] = [keyName(path), String(path.at(-1))];
  const problems = props.problems.filter((problem) => isAbout(problem, path));
  const control = { id, name, field, value, offers, onChange, isInvalid: problems.length > 0 };
  const hint = isLocked ? "This is set in the config file." : hintOf(name, field);
  return (
    <div class="field">
      <label for={id}>{id.endsWith(".osc.address") ? "OSC address" : labelOf(name)}</label>
      <Control {...control} />
      <div id={`${id}-notes`} class="field">
        <Problems problems={problems} />
        {hint && <small>{hint}</small>}
        <Help {...control} />
      </div>
    </div>
  );
}

export function Keys({ path, keys, table, onChange, ...shared }: KeysProps) {
  return (
    <>
      {keys.map(([name, field]) => (
        <Key
          key={name}
          {...shared}
          path={[...path, name]}
          field={field}
          value={table[name]}
          onChange={(value) => onChange({ ...table, [name]: value })}
        />
      ))}
    </>
  );
}
