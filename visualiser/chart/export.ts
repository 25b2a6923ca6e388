import { type ComponentChildren, isValidElement } from "preact";
import { childId, type StateDefinition, statesOf } from "../../chart-tools/definition.ts";
import { configOf } from "../../chart-tools/outline.ts";
import { BACKDROP, drawChart } from "./drawing.ts";
import { layOut } from "./layout.ts";
import { drawnTargets, isWithin, stateNotes, transitionText } from "./words.ts";

const xmlText = (value: unknown) =>
  String(value)
    .replace(/\p{Cc}/gu, " ")
    .replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function markup(node: ComponentChildren): string {
  if (Array.isArray(node)) return node.map(markup).join("");
  if (!isValidElement(node)) return typeof node === "string" ? xmlText(node) : "";
  const { children, ...props } = node.props;
  const attributes = Object.entries(props).flatMap(([name, value]) =>
    value === undefined ? [] : ` ${name}="${xmlText(value)}"`,
  );
  return `<${node.type}${attributes.join("")}>${markup(children)}</${node.type}>\n`;
}

async function svgOf(root: StateDefinition): Promise<string> {
  const layout = await layOut(root);
  const [width, height] = [Math.ceil(layout.width), Math.ceil(layout.height)];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">
<title>${xmlText(root.key)}</title>
<rect width="100%" height="100%" fill="${BACKDROP}"/>
${markup(drawChart(layout))}</svg>
`;
}

/** Signs that mean something to Mermaid are written as its entity codes. */
const mermaidText = (text: string) => text.replace(/[#:;"<>{}%`&\p{Cc}]/gu, (sign) => `#${sign.charCodeAt(0)};`);

/** Mermaid has no arrow from a state to its own child, nor text in a parent: an "any state" box stands in for both. */
export function mermaidOf(root: StateDefinition): string {
  const all = statesOf(root);
  const alias = (id: string) => `s${all.findIndex((state) => state.id === id)}`;
  const acrossLevels: string[] = [];
  const indented = (lines: string[]) => lines.map((line) => `  ${line}`);
  const box = (name: string, title: string, notes: string[]) => [
    `state "${mermaidText(title)}" as ${name}`,
    ...notes.map((note) => `${name} : ${mermaidText(note)}`),
  ];

  /** The arrows that leave a state for `scope`'s children. Others wait for the top level, which moves no state. */
  function arrows({ id, transitions }: StateDefinition, scope: StateDefinition): string[] {
    return transitions.flatMap((transition) =>
      drawnTargets(transition).flatMap((target) => {
        if (isWithin(target, id) !== (scope.id === id)) return [];
        const line = `${alias(id)}${scope.id === id ? "any" : ""} --> ${alias(target)} : ${mermaidText(transitionText(transition))}`;
        if (scope.type !== "parallel" && scope.states.some((child) => child.id === target)) return line;
        acrossLevels.push(line);
        return [];
      }),
    );
  }

  function inside(state: StateDefinition): string[] {
    const { id, initial, type, states, transitions } = state;
    const notes = stateNotes(state);
    const needsAny = notes.length > 0 || transitions.flatMap(drawnTargets).some((target) => isWithin(target, id));
    const any = needsAny ? box(`${alias(id)}any`, "any state", notes) : [];
    const declared = states.flatMap((child, at) => [
      ...(type === "parallel" && at > 0 ? ["--"] : []),
      ...declare(child),
    ]);
    return [
      ...any,
      ...declared,
      ...(initial === undefined ? [] : [`[*] --> ${alias(childId(id, initial))}`]),
      ...[state, ...states].flatMap((source) => arrows(source, state)),
      ...states.flatMap((child) => (child.type === "final" ? `${alias(child.id)} --> [*]` : [])),
    ];
  }

  function declare(state: StateDefinition): string[] {
    if (state.states.length === 0) return box(alias(state.id), state.key, stateNotes(state));
    return [...box(alias(state.id), state.key, []), `state ${alias(state.id)} {`, ...indented(inside(state)), "}"];
  }

  const body = root.type === "compound" ? inside(root) : declare(root);
  return `${["stateDiagram-v2", ...indented([...body, ...acrossLevels])].join("\n")}\n`;
}

export const FORMATS = {
  mermaid: { extension: "mmd", write: mermaidOf },
  svg: { extension: "svg", write: svgOf },
  json: { extension: "json", write: (root: StateDefinition) => `${JSON.stringify(configOf(root), undefined, 2)}\n` },
};
