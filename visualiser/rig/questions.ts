// What the page asks before it does something that can harm a real rig.
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { DEFAULT_TEST_SECONDS } from "../../machines/test-pattern.ts";
import type { Fixture, RdmOrder, Status } from "../../workers/web/messages.ts";
import { read } from "../connection.ts";
import { askFirst } from "../parts/ask-first.tsx";
import { counted, slotsText, titleOf } from "../parts/text.ts";
import { inTheWayOf, isStrip, universesOf } from "./patch.ts";
import { get } from "./rdm.ts";

const MAX_NAMED = 4;

function namesOf(names: readonly string[]): string {
  const more = names.length - MAX_NAMED;
  return names.slice(0, MAX_NAMED).join(", ") + (more > 0 ? ` and ${more.toLocaleString("en")} more` : "");
}

/** Asks unless the universe is known to have strips and nothing else. */
export async function mayShowPattern(universe: number, pattern: string): Promise<boolean> {
  const [status, rig] = await Promise.all([read<Status>("status"), read<Fixture[]>("fixtures")]);
  const isKnown = !("error" in status || "error" in rig);
  const outputs = isKnown ? status.outputs.filter((output) => output.universe === universe) : [];
  const patched = isKnown ? rig.filter((each) => each.slots[0] && universesOf(each).includes(universe)) : [];
  const others = patched.filter((fixture) => !isStrip(fixture));
  if (patched.length > 0 && others.length === 0 && outputs.length === 0) return true;
  const effects = [
    `It overrides the console on all ${UNIVERSE_SIZE} slots for ${DEFAULT_TEST_SECONDS} seconds, as if they were RGB pixels. Other fixtures may move, strobe, reset or go to full.`,
    others.length > 0 &&
      `It reaches ${counted(others.length, "fixture")} other than strips: ${namesOf(others.map(titleOf))}.`,
    outputs.length > 0 &&
      `It goes out on ${namesOf(outputs.map(({ name }) => name))}, where there may be fixtures that Footlight does not know of.`,
    patched.length + outputs.length === 0 && "Footlight does not know what follows this universe.",
  ];
  return askFirst({
    title: `Show the ${pattern} pattern on universe ${universe}?`,
    effects: effects.filter((effect) => effect !== false),
    action: "Show the pattern",
  });
}

async function personalityEffects(fixture: Fixture, personality: string): Promise<string[]> {
  const { id, address, slots, unpatched, mode } = fixture;
  const [told, rig] = await Promise.all([
    get<{ footprint: number; description: string }>(id, "DMX_PERSONALITY_DESCRIPTION", { personality }),
    read<Fixture[]>("fixtures"),
  ]);
  const change = `It changes${mode ? ` from "${mode}"` : ""} to personality ${personality}`;
  const warning =
    "Its slots get new meanings at once. Until the console's patch matches, it may move, light or go dark.";
  if (typeof told === "string") return [`${change}. It does not say how many slots that takes.`, warning];
  const { footprint, description } = told;
  const taken = slots[0] && !unpatched ? [{ fixture, address, last: address + footprint - 1 }] : [];
  const inTheWay = "error" in rig ? [] : inTheWayOf(taken, rig);
  return [
    `${change}, "${description}", which takes ${counted(footprint, "slot")}.`,
    ...(inTheWay.length > 0 ? [`It will share slots with ${namesOf(inTheWay.map(titleOf))}.`] : []),
    warning,
  ];
}

/** Asks before a SET that changes the fixture's personality, or may. Any other goes ahead. */
export async function maySet(fixture: Fixture, parameter: string, values: RdmOrder["values"]): Promise<boolean> {
  const name = titleOf(fixture);
  const place = `${fixture.real ? "The real fixture" : "Fixture"} ${fixture.id} is in universe ${fixture.universe}, ${slotsText(fixture)}.`;
  if (parameter === "FACTORY_DEFAULTS")
    return askFirst({
      title: `Put ${name} back to its factory settings?`,
      effects: [place, "It may lose its address, its personality and its label."],
      action: "Put it back",
    });
  if (parameter !== "DMX_PERSONALITY") return true;
  return askFirst({
    title: `Change the personality of ${name}?`,
    effects: [place, ...(await personalityEffects(fixture, values.personality ?? ""))],
    action: "Change it",
  });
}
