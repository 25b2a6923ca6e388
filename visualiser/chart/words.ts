import { type StateDefinition, type TransitionDefinition, triggerText } from "../../chart-tools/definition.ts";

/** A line of a label. The tone tells a trigger from its guard and its actions. */
export interface Line {
  text: string;
  tone: "name" | "trigger" | "guard" | "note";
}

/** The three parts of a transition's label; a part that it lacks is left out. */
export function transitionLines({ trigger, guard, actions }: TransitionDefinition): Line[] {
  const lines: Line[] = [{ text: triggerText(trigger), tone: "trigger" }];
  if (guard) lines.push({ text: `[${guard}]`, tone: "guard" });
  if (actions.length > 0) lines.push({ text: `/ ${actions.join(", ")}`, tone: "note" });
  return lines;
}

export const transitionText = (transition: TransitionDefinition): string =>
  transitionLines(transition)
    .map(({ text }) => text)
    .join(" ");

/** The states that a transition has arrows to. One with none is written inside its state. */
export const drawnTargets = ({ targets }: TransitionDefinition): string[] => targets.filter((id) => id.includes("."));

/** What is written inside a state, below its name. */
export function stateNotes({ entry, exit, invokes, transitions }: StateDefinition): string[] {
  const lists = { entry, exit, invoke: invokes.map(({ src }) => src) };
  return [
    ...Object.entries(lists).flatMap(([kind, names]) => (names.length > 0 ? `${kind} / ${names.join(", ")}` : [])),
    ...transitions.filter((transition) => drawnTargets(transition).length === 0).map(transitionText),
  ];
}

export const isWithin = (id: string, ancestor: string): boolean => id.startsWith(`${ancestor}.`);
