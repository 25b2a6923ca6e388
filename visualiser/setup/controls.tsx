// The control for one key that holds a value, chosen by its field.
import type { Field } from "../../protocol/setup/fields.ts";
import type { SetupState } from "../../workers/setup/messages.ts";
import type { UploadedFiles } from "../../workers/web/messages.ts";
import { UploadButton } from "./uploads.tsx";
import { choiceName, shortName } from "./words.ts";

/** What the gateway has to offer. */
export interface Offers extends SetupState, UploadedFiles {
  heard: number[];
  refresh(): Promise<void>;
}

interface ControlProps {
  /** Such as "playback.on_start". */
  id: string;
  name: string;
  field: Field;
  value: unknown;
  offers: Offers;
  isInvalid: boolean;
  onChange(value: unknown): void;
}

type Choice = [value: unknown, label: string];

const named = (values: readonly string[] = []) => values.map((value): Choice => [value, choiceName(value)]);

function choicesOf({ id, field, offers }: ControlProps): Choice[] | undefined {
  if (field.kind === "choice") return named(field.choices);
  if (field.kind === "flag")
    return [
      [true, "Yes"],
      [false, "No"],
    ];
  if (id === "network.interface")
    return offers.interfaces.map(({ name, addresses }) => [name, `${name} (${addresses.join(", ")})`]);
  if (/^playback\.on_|\.show\.name$/.test(id)) {
    const names = new Set(offers.shows.map((file) => file.replace(/\.\w+$/, "")));
    if (id.endsWith("on_start")) names.add("last");
    return Array.from(names, (name) => [name, name === "last" ? "The look from before the restart" : name]);
  }
  if (field.kind !== "text") return undefined;
  switch (field.names) {
    case "serial-device":
      return offers.serial.map(({ device }) => [device, shortName(device).replaceAll("_", " ")]);
    case "spi-device":
      return [...offers.spi.map((device): Choice => [device, device]), ...named(field.keywords)];
    case "mvr-file":
      return offers.drawings.map((path) => [path, shortName(path)]);
    case "model":
    case "by-hand":
    case undefined:
      return named(field.keywords);
    default:
      return undefined;
  }
}

/** What is not of the field's kind is sent as it was typed, so that the gateway's check can say what is wrong. */
function fromText(field: Field, typed: string): unknown {
  const text = typed.trim();
  if (text === "") return undefined;
  if (field.kind === "list") return text.split(",").flatMap((item) => fromText(field.item, item) ?? []);
  const kinds = field.kind === "either" ? field.options.map(({ kind }) => kind) : [field.kind];
  if (kinds.includes("flag") && /^(true|false)$/.test(text)) return text === "true";
  // A phone's keypad may have a decimal comma. With three digits after it, it may mean thousands.
  const number = Number(text.replace(/,(?!\d{3}$)/, "."));
  return kinds.includes("number") && Number.isFinite(number) ? number : text;
}

const toText = (value: unknown): string => (Array.isArray(value) ? value.join(", ") : String(value ?? ""));

export function Control(props: ControlProps) {
  const { id, name, field, value, offers, isInvalid, onChange } = props;
  const common = { id, name, "aria-invalid": isInvalid, "aria-describedby": `${id}-notes` };
  const choices = choicesOf(props);
  if (choices) {
    const shown = value ?? field.default;
    if (shown !== undefined && !choices.some(([each]) => each === shown)) choices.push([shown, String(shown)]);
    const blank =
      field.required || (field.kind === "text" && field.names === "serial-device")
        ? "Choose…"
        : field.kind === "flag"
          ? "Automatic"
          : "Not set";
    if (field.default === undefined && !(field.required && value)) choices.unshift([undefined, blank]);
    return (
      <select
        {...common}
        value={toText(shown)}
        onChange={({ currentTarget }) => onChange(choices[currentTarget.selectedIndex]?.[0])}
      >
        {choices.map(([each, label]) => (
          <option key={toText(each)} value={toText(each)}>
            {label}
          </option>
        ))}
      </select>
    );
  }
  const isSecret = field.kind === "text" && field.names === "secret";
  const range = field.kind === "number" && (field.max ?? 0) < 1e5 ? `${field.min} to ${field.max}` : "";
  // A phone's number pad has no minus sign.
  const keypad = field.kind === "number" && (field.min ?? -1) >= 0 ? (field.whole ? "numeric" : "decimal") : undefined;
  return (
    <input
      {...common}
      ref={(input) => {
        if (input && input !== document.activeElement) input.value = toText(value);
      }}
      inputMode={keypad}
      autocomplete="off"
      autocapitalize="off"
      spellcheck={false}
      disabled={Array.isArray(value) && value.some((item) => typeof item === "object")}
      placeholder={
        isSecret && offers.hasToken
          ? "Unchanged"
          : toText(field.default) || (field.kind === "list" ? "With commas between" : range)
      }
      onInput={({ currentTarget }) => onChange(fromText(field, currentTarget.value))}
    />
  );
}

/** What helps to fill a control in: the universes that are heard, an upload, or why there is nothing to choose. */
export function Help({ name, field, value, offers, onChange }: ControlProps) {
  const names = field.kind === "text" ? field.names : undefined;
  if (name === "universe" && offers.heard.length > 0)
    return (
      <div class="tags">
        <small>Heard now:</small>
        {offers.heard
          .toSorted((a, b) => a - b)
          .map((universe) => (
            <button key={universe} type="button" aria-pressed={universe === value} onClick={() => onChange(universe)}>
              {universe}
            </button>
          ))}
      </div>
    );
  if (names === "mvr-file")
    return (
      <UploadButton
        kind="drawing"
        maxBytes={offers.maxBytes.drawing}
        label="Upload an MVR file"
        onStored={(path) => offers.refresh().then(() => onChange(path))}
      />
    );
  if (names === "spi-device" && offers.spi.length === 0)
    return (
      <small class="lit">
        No SPI device was found. On a Raspberry Pi, run <code>sudo raspi-config nonint do_spi 0</code> and restart it.
      </small>
    );
  if (names !== "serial-device") return null;
  const notes = offers.serial.find(({ device }) => device === value)?.notes.join("; ");
  if (offers.serial.length === 0)
    return <small class="lit">None was found. Plug it in, and it will appear here.</small>;
  return notes ? <small class="lit">{notes}</small> : null;
}
