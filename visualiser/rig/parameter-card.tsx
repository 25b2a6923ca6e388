import { useEffect, useState } from "preact/hooks";
import { fromHex, toHex } from "../../base/bytes.ts";
import { messageOf } from "../../base/error.ts";
import { type FieldSpec, type Fields, nameOfCode, type Values } from "../../protocol/rdm/fields.ts";
import { formatPid } from "../../protocol/rdm/message.ts";
import { defineParameter } from "../../protocol/rdm/parameter.ts";
import { describeField, formatValue, jsonValues, measureText, parseValues } from "../../protocol/rdm/value-text.ts";
import type { Fixture, ParameterForm, RdmAnswer, RdmOrder, Sides } from "../../workers/web/messages.ts";
import { Facts } from "../parts/split.tsx";
import { spaced } from "../parts/text.ts";
import { maySet } from "./questions.ts";
import { ask } from "./rdm.ts";

type Action = RdmOrder["action"];
type Ack = Exclude<RdmAnswer, { nack: string }>;

/** A value as it would be typed. With none, the first that the field allows. */
function typedText(spec: FieldSpec, value: unknown): string {
  if (spec.kind === "bool") return value ? "on" : "off";
  if (value === undefined) {
    if (spec.kind === "choice") return Object.keys(spec.names)[0] ?? "";
    return spec.kind === "integer" ? String(Math.min(spec.max, Math.max(0, spec.min))) : "";
  }
  if (spec.kind === "list") return (value as unknown[]).map((item) => typedText(spec.item, item)).join(", ");
  if (spec.kind !== "group") return (spec.kind === "integer" && nameOfCode(spec.names, value)) || String(value);
  return Object.entries(spec.fields)
    .map(([name, inner]) => typedText(inner, (value as Ack["values"])[name]))
    .join("/");
}

function Input({
  name,
  spec,
  text,
  onInput,
}: {
  name: string;
  spec: FieldSpec;
  text: string;
  onInput(text: string): void;
}) {
  const choices = spec.kind === "bool" ? ["off", "on"] : spec.kind === "choice" && Object.keys(spec.names);
  const isNumber = spec.kind === "integer" && !spec.names && !spec.signed && !spec.unit;
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: either branch is one
    <label class="field">
      <span>
        {spaced(name)} {!choices && <small>{describeField(spec)}</small>}
      </span>
      {choices ? (
        <select name={name} value={text} onChange={(event) => onInput(event.currentTarget.value)}>
          {choices.map((choice) => (
            <option key={choice}>{choice}</option>
          ))}
        </select>
      ) : (
        <input
          name={name}
          value={text}
          inputMode={isNumber ? "numeric" : "text"}
          autoComplete="off"
          onInput={(event) => onInput(event.currentTarget.value)}
        />
      )}
    </label>
  );
}

interface RequestProps {
  action: Action;
  fields: Fields;
  /** What the fields hold until they are typed in. */
  known?: Ack["values"];
  /** Resolves with whether the request was acknowledged. */
  send(action: Action, values: RdmOrder["values"]): Promise<boolean>;
}

function Request({ action, fields, known, send }: RequestProps) {
  const [typed, setTyped] = useState<Record<string, string>>({});
  const entries = Object.entries(fields).map(([name, spec]) => ({
    name,
    spec,
    text: typed[name] ?? typedText(spec, known?.[name]),
  }));
  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    const isDone = await send(action, Object.fromEntries(entries.map(({ name, text }) => [name, text])));
    if (isDone && known && entries.every(({ name }) => name in known)) setTyped({});
  }
  return (
    <form class="request" onSubmit={submit}>
      {entries.map((entry) => (
        <Input key={entry.name} {...entry} onInput={(text) => setTyped({ ...typed, [entry.name]: text })} />
      ))}
      <button type="submit" class={action === "set" ? "primary" : ""}>
        {spaced(action)}
      </button>
    </form>
  );
}

/** The API takes and gives such a PID as bytes, so its fields are packed and read here. */
async function askByFields(
  fixture: string,
  action: Action,
  { name, pid }: ParameterForm,
  sides: Sides,
  values: RdmOrder["values"],
): Promise<Ack | string> {
  const { request, response } = defineParameter({ name, pid, get: sides }).get;
  const data = request.encode(parseValues(sides.request, Object.values(values)) as Values);
  const heard = await ask(fixture, action, name, { data: toHex(data) });
  const told = typeof heard !== "string" && response.read(fromHex(String(heard.values.data)) ?? new Uint8Array());
  if (!told) return heard;
  const text = Object.entries(sides.response).map(([field, spec]) => [field, formatValue(spec, told[field])]);
  return { parameter: name, values: jsonValues(sides.response, told), text: Object.fromEntries(text) };
}

/** A number is followed by what it measures, such as "235 (23.5 °C)". */
function answerText(spec: FieldSpec | undefined, value: unknown, text: string): string {
  const measure = spec?.kind === "integer" && typeof value === "number" && measureText(spec, value);
  return measure ? `${text} (${measure})` : text || "none";
}

function Forms({ fixture, form: given }: { fixture: Fixture; form: ParameterForm }) {
  const form = { ...given, ...given.detailed };
  const [answer, setAnswer] = useState<Ack>();
  const [note, setNote] = useState({ text: "", tone: "" });
  const isPlainGet = form.get !== undefined && Object.keys(form.get.request).length === 0;

  async function request(action: Action, values: RdmOrder["values"]): Promise<Ack | string> {
    const sides = form.detailed?.[action];
    let heard: Ack | string;
    try {
      parseValues(form[action]?.request ?? {}, Object.values(values));
      heard = await (sides
        ? askByFields(fixture.id, action, form, sides, values)
        : ask(fixture.id, action, form.name, values));
    } catch (error) {
      return messageOf(error);
    }
    if (typeof heard !== "string" && Object.keys(heard.values).length > 0) setAnswer(heard);
    return heard;
  }

  async function refresh(): Promise<void> {
    const heard = isPlainGet && (await request("get", {}));
    if (typeof heard === "string") setNote({ text: heard, tone: "bad" });
  }

  async function send(action: Action, values: RdmOrder["values"]): Promise<boolean> {
    if (action === "set" && !(await maySet(fixture, form.name, values))) return false;
    setNote({ text: "Waiting for the answer…", tone: "dim" });
    const heard = await request(action, values);
    const isDone = typeof heard !== "string";
    setNote(isDone ? { text: "Acknowledged", tone: "good" } : { text: heard, tone: "bad" });
    if (isDone && action === "set") await refresh();
    return isDone;
  }

  // What the list shows may have been changed by a console.
  useEffect(() => void refresh(), [fixture.address, fixture.label, fixture.identify, fixture.slots.join()]);
  const facts = Object.entries(answer?.text ?? {}).map(([name, text]) => [
    spaced(name),
    answerText(form.get?.response[name], answer?.values[name], text),
  ]);
  return (
    <div class="forms">
      {answer && answer.parameter !== form.name && <p class="dim">Answered with {answer.parameter}</p>}
      {facts.length > 0 && <Facts facts={Object.fromEntries(facts)} />}
      {form.get && <Request action="get" fields={form.get.request} send={send} />}
      {form.set && <Request action="set" fields={form.set.request} known={answer?.values} send={send} />}
      <p class={note.tone} role="status">
        {note.text}
      </p>
    </div>
  );
}

/** The forms of one PID, made from its definition. Nothing is asked of the responder until it is opened. */
export function ParameterCard(props: { fixture: Fixture; form: ParameterForm }) {
  const [isOpen, setOpen] = useState(false);
  const { name, pid } = props.form;
  return (
    <details class="parameter" open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <span class="mono">{name}</span> <small class="mono">{formatPid(pid)}</small>
      </summary>
      {isOpen && <Forms {...props} />}
    </details>
  );
}
