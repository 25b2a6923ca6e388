import type { StateValue } from "xstate";
import type { Trigger } from "../../chart-tools/definition.ts";

const leavesOf = (value: StateValue): string[] =>
  typeof value === "string"
    ? [value]
    : Object.entries(value).flatMap(([key, inner = {}]) => {
        const below = leavesOf(inner);
        return below.length > 0 ? below.map((leaf) => `${key}.${leaf}`) : key;
      });

/** The innermost states of a value, such as "waiting.polling". Where some have changed, those alone. */
export function stateText(value: StateValue, before: StateValue = {}): string {
  const [now, earlier] = [leavesOf(value), leavesOf(before)];
  const changed = now.filter((leaf) => !earlier.includes(leaf));
  return (changed.length > 0 ? changed : now).join(", ");
}

/** An event's type as its transition is labelled. */
export function eventText(type: string): string {
  return type
    .replace(/^xstate\.after\.([^.]+).*/, "after $1")
    .replace(/^xstate\.done\.state\..*/, "done")
    .replace(/^xstate\.(done|error)\.actor\./, "$1 ");
}

/** The event that takes a transition, if it is one that can be sent from outside. */
export function eventFor({ kind, name }: Trigger): string | undefined {
  if (kind === "on") return name.replace("*", "any");
  return name && kind !== "after" ? `xstate.${kind}.actor.${name}` : undefined;
}
