import { useState } from "preact/hooks";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import type { Fixture } from "../../workers/web/messages.ts";
import { counted } from "../parts/text.ts";
import { useTask } from "../parts/use-task.ts";
import { addressIn } from "./patch.ts";
import { maySet } from "./questions.ts";
import { get, set } from "./rdm.ts";

export interface DeviceInfo {
  personality: number;
  personalityCount: number;
  sensorCount: number;
}

interface TextSettingProps {
  name: string;
  value: string;
  isNumber?: boolean;

  save(text: string): Promise<void>;
}

function TextSetting({ name, value, isNumber, save }: TextSettingProps) {
  // What was typed stands until the fixture's own value changes.
  const [typed, setTyped] = useState<{ text: string; over: string }>();
  if (typed && typed.over !== value) setTyped(undefined);
  const text = typed?.text ?? value;
  function submit(event: Event): void {
    event.preventDefault();
    void save(text);
  }
  return (
    <form class="setting" onSubmit={submit}>
      <label for={name}>{name}</label>
      <input
        id={name}
        value={text}
        inputMode={isNumber ? "numeric" : "text"}
        autoComplete="off"
        onInput={(event) => setTyped({ text: event.currentTarget.value, over: value })}
      />
      <button type="submit" class={text === value ? "" : "primary"} aria-label={`Set ${name.toLowerCase()}`}>
        Set
      </button>
    </form>
  );
}

function Personality({ id, info, choose }: { id: string; info: DeviceInfo; choose(personality: string): void }) {
  const [names, setNames] = useState<Record<number, string>>({});
  const numbers = Array.from({ length: info.personalityCount }, (_, at) => at + 1);
  useTask(
    async (isWanted) => {
      for (const number of numbers) {
        const answer = await get<{ footprint: number; description: string }>(id, "DMX_PERSONALITY_DESCRIPTION", {
          personality: String(number),
        });
        if (!isWanted() || typeof answer === "string") return;
        setNames((known) => ({ ...known, [number]: `${answer.description} (${counted(answer.footprint, "slot")})` }));
      }
    },
    [id, info],
  );
  // The menu shows the personality in use until the fixture has taken another.
  function change({ currentTarget: menu }: { currentTarget: HTMLSelectElement }): void {
    choose(menu.value);
    menu.value = String(info.personality);
  }
  return (
    <div class="setting">
      <label for="personality">Personality</label>
      <select id="personality" value={info.personality} onChange={change}>
        {numbers.map((number) => (
          <option key={number} value={number}>
            {number}
            {names[number] && `: ${names[number]}`}
          </option>
        ))}
      </select>
    </div>
  );
}

interface Props {
  fixture: Fixture;
  info: DeviceInfo | undefined;
  canSet(parameter: string): boolean;
  onPersonalitySet(): void;
}

/** A fixture's address, personality and label, as far as it has them. */
export function Settings({ fixture, info, canSet, onPersonalitySet }: Props) {
  const { id, address, label, slots, unpatched } = fixture;
  const [note, setNote] = useState({ text: "", tone: "" });

  async function save(name: string, parameter: string, values: Record<string, string>): Promise<void> {
    if (!(await maySet(fixture, parameter, values))) return;
    setNote({ text: "Waiting for the fixture…", tone: "dim" });
    const problem = await set(id, parameter, values);
    setNote(problem ? { text: `${name} not set. ${problem}`, tone: "bad" } : { text: `${name} set.`, tone: "good" });
  }

  async function saveAddress(text: string): Promise<void> {
    const wanted = addressIn(text);
    if (wanted) return save("Address", "DMX_START_ADDRESS", { address: String(wanted) });
    setNote({ text: `An address is a number from 1 to ${UNIVERSE_SIZE}.`, tone: "bad" });
  }

  return (
    <section class="settings">
      {slots[0] ? (
        <TextSetting name="Address" isNumber value={unpatched ? "" : String(address)} save={saveAddress} />
      ) : null}
      {info && info.personalityCount > 0 && canSet("DMX_PERSONALITY") && (
        <Personality
          id={id}
          info={info}
          choose={(personality) => save("Personality", "DMX_PERSONALITY", { personality }).then(onPersonalitySet)}
        />
      )}
      {canSet("DEVICE_LABEL") && (
        <TextSetting name="Label" value={label} save={(text) => save("Label", "DEVICE_LABEL", { label: text })} />
      )}
      <p class={note.tone} role="status">
        {note.text}
      </p>
    </section>
  );
}
