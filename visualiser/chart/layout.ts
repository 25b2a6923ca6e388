// A state whose inside no arrow leaves or enters is an island. Each is laid out by itself, in the direction that suits
// it, and is then a plain box to its parent. That keeps large charts compact.
import type { ELK, ElkExtendedEdge, ElkNode } from "elkjs/lib/elk-api.js";
import { childId, type StateDefinition, statesOf, type TransitionDefinition } from "../../chart-tools/definition.ts";
import {
  type Box,
  type ChartLayout,
  LABEL_PADDING,
  moved,
  type PlacedArrow,
  STATE_PADDING,
  sizeOf,
  struck,
  wrapped,
} from "./shapes.ts";
import { drawnTargets, isWithin, type Line, stateNotes, transitionLines } from "./words.ts";

const MARGIN = 10;
const MAX_ROUNDS = 4;

interface Link {
  source: string;
  target: string;
  transition: TransitionDefinition;
}

type Options = Record<string, string>;

/** One island, ready to be placed. */
interface Island {
  top: StateDefinition;
  /** The layouts of the islands within it. */
  inner: Map<string, ChartLayout>;
  links: Link[];
}

/** What an earlier round showed that parents need: more width, or their children moved aside from under their text. */
interface Room {
  wider: Map<string, number>;
  indented: Set<string>;
}

const layered = (direction: string): Options => ({
  "elk.algorithm": "layered",
  "elk.direction": direction,
  "elk.hierarchyHandling": "INCLUDE_CHILDREN",
  "elk.layered.cycleBreaking.strategy": "DEPTH_FIRST",
  "elk.layered.nodePlacement.strategy": "NETWORK_SIMPLEX",
  "elk.layered.spacing.nodeNodeBetweenLayers": "10",
  "elk.layered.spacing.edgeNodeBetweenLayers": "9",
  "elk.layered.spacing.edgeEdgeBetweenLayers": "4",
  "elk.spacing.nodeNode": "18",
  "elk.spacing.edgeNode": "12",
  "elk.spacing.nodeSelfLoop": "16",
});

const packed = (aspect: number): Options => ({
  "elk.algorithm": "rectpacking",
  "elk.aspectRatio": String(aspect),
  "elk.spacing.nodeNode": "10",
});

function stateLines(state: StateDefinition): Line[] {
  const kind = state.type === "parallel" || state.type === "history" ? ` (${state.type})` : "";
  const notes = stateNotes(state).flatMap((text) => wrapped({ text, tone: "note" }));
  return [{ text: state.key + kind, tone: "name" }, ...notes];
}

function labelLines({ source, target, transition }: Link): Line[] {
  const lines = transitionLines(transition).flatMap(wrapped);
  return isWithin(target, source) ? [{ text: "in any state", tone: "note" }, ...lines] : lines;
}

/** A transition from a state to its own child starts at its label, which is a node within that state. */
function graphOf({ top, inner, links }: Island, options: Options, room: Room): ElkNode {
  const edges: ElkExtendedEdge[] = [];

  function nodeOf(state: StateDefinition): ElkNode {
    const { id, initial, states } = state;
    const { width, height } = inner.get(id) ?? sizeOf(stateLines(state), STATE_PADDING);
    const isBox = states.length === 0 || inner.has(id);
    const children: ElkNode[] = [];
    if (initial !== undefined && !isBox) {
      children.push({ id: `${id} start`, width: 8, height: 8 });
      edges.push({ id: `${id} initial`, sources: [`${id} start`], targets: [childId(id, initial)] });
    }
    for (const [index, link] of links.entries()) {
      if (link.source !== id) continue;
      const label = { id: `${index} label`, ...sizeOf(labelLines(link), LABEL_PADDING) };
      const inline = { ...label, text: "-", layoutOptions: { "elk.edgeLabels.inline": String(id !== link.target) } };
      const isInward = isWithin(link.target, id);
      if (isInward) children.push(label);
      edges.push({
        id: `${index}`,
        sources: [isInward ? label.id : id],
        targets: [link.target],
        labels: isInward ? [] : [inline],
      });
    }
    if (isBox) return { id, width, height };
    const [left, right] = [room.indented.has(id) ? width : MARGIN, MARGIN + (room.wider.get(id) ?? 0)];
    const padding = `[top=${height},left=${left},bottom=${MARGIN},right=${right}]`;
    return {
      id,
      children: [...children, ...states.map(nodeOf)],
      layoutOptions: { ...options, "elk.padding": padding },
    };
  }

  const graph = nodeOf(top);
  const coordinates = { "elk.json.shapeCoords": "ROOT", "elk.json.edgeCoords": "ROOT" };
  return { ...graph, edges, layoutOptions: { ...graph.layoutOptions, ...coordinates } };
}

const boxOf = ({ x = 0, y = 0, width = 0, height = 0 }: Partial<Box> = {}): Box => ({ x, y, width, height });
const nodesOf = (node: ElkNode): ElkNode[] => [node, ...(node.children ?? []).flatMap(nodesOf)];

function layoutFrom(graph: ElkNode, { top, inner, links }: Island): ChartLayout {
  const nodes = new Map(nodesOf(graph).map((node) => [node.id, node]));
  const arrows = (graph.edges ?? []).map(({ id, sections = [], labels: [inline] = [] }): PlacedArrow => {
    const link = links[Number(id)];
    return {
      points: sections.flatMap(({ startPoint, bendPoints = [], endPoint }) => [startPoint, ...bendPoints, endPoint]),
      label: link && { ...link, lines: labelLines(link), ...boxOf(inline ?? nodes.get(`${id} label`)) },
    };
  });
  const states = statesOf(top).flatMap((state) => {
    const [node, island] = [nodes.get(state.id), inner.get(state.id)];
    if (!node) return [];
    const contents = island && moved(island, boxOf(node));
    arrows.push(...(contents?.arrows ?? []));
    return [{ ...boxOf(node), state, lines: stateLines(state) }, ...(contents?.states.slice(1) ?? [])];
  });
  const { width, height } = boxOf(graph);
  return { width, height, states, arrows };
}

async function place(elk: ELK, island: Island, options: Options): Promise<ChartLayout> {
  const room: Room = { wider: new Map(), indented: new Set() };
  for (let round = 1; ; round++) {
    const layout = layoutFrom(await elk.layout(graphOf(island, options, room)), island);
    // ELK sizes a parent by its children, which may be narrower than its own text.
    const lacking = layout.states
      .map(({ state, lines, width }) => ({ id: state.id, lacks: sizeOf(lines, STATE_PADDING).width - width }))
      .filter(({ lacks }) => lacks > 1);
    const crossed = struck(layout).filter(({ state }) => !room.indented.has(state.id));
    if (lacking.length + crossed.length === 0 || round === MAX_ROUNDS) return layout;
    for (const { id, lacks } of lacking) room.wider.set(id, (room.wider.get(id) ?? 0) + lacks);
    for (const { state } of crossed) room.indented.add(state.id);
  }
}

async function layOutIsland(elk: ELK, top: StateDefinition, links: Link[], aspect: number): Promise<ChartLayout> {
  const inner = new Map<string, ChartLayout>();
  let own = links;
  for (const state of statesOf(top).slice(1)) {
    const { id } = state;
    if (state.states.length === 0 || inner.keys().some((island) => isWithin(id, island))) continue;
    const touching = own.filter(({ source, target }) => isWithin(source, id) || isWithin(target, id));
    if (!touching.every(({ source, target }) => isWithin(target, id) && (source === id || isWithin(source, id))))
      continue;
    inner.set(id, await layOutIsland(elk, state, touching, aspect));
    own = own.filter((link) => !touching.includes(link));
  }
  const areRegions = top.type === "parallel" && own.length === 0;
  const ways = areRegions ? [aspect, aspect * 1.6, aspect / 1.6].map(packed) : ["DOWN", "RIGHT"].map(layered);
  const layouts = await Promise.all(ways.map((options) => place(elk, { top, inner, links: own }, options)));
  const extent = ({ width, height }: ChartLayout) => Math.max(width / aspect, height);
  return layouts.reduce((best, next) =>
    (struck(next).length - struck(best).length || extent(next) - extent(best)) < 0 ? next : best,
  );
}

/** Of the ways to lay a chart out, takes the cleanest, and then the one that is largest in a frame of this shape. */
export async function layOut(root: StateDefinition, aspect = 4 / 3): Promise<ChartLayout> {
  const { default: Elk } = await import("elkjs/lib/elk.bundled.js");
  const links = statesOf(root).flatMap(({ id, transitions }) =>
    transitions.flatMap((transition) => drawnTargets(transition).map((target) => ({ source: id, target, transition }))),
  );
  return layOutIsland(new Elk(), root, links, aspect);
}
