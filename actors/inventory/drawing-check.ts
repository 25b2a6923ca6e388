import { inSlices } from "../../base/slices.ts";
import { compareRig, drawingFindings, namesIn } from "../../controller/rig/compare.ts";
import type { Finding } from "../../controller/rig/findings.ts";
import { type FixtureRecord, holdsAny } from "../../controller/rig/record.ts";
import type { Show, ShowFixture } from "../../protocol/mvr/show.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { LineTable } from "./inventory.ts";

export interface DrawingCheck {
  differences: Finding[];
  /** Which fixture of the drawing each real one is taken to be. A lost one keeps its place while no other has taken it. */
  matches: ReadonlyMap<Uid, ShowFixture>;
  /** The drawn fixtures that no real one stands for, each with the text of its finding. */
  missing: readonly { drawn: ShowFixture; text: string }[];
}

/** The differences from the drawing, in the universes that can be seen. The rest may be another gateway's. */
export async function checkDrawing(
  show: Show,
  records: readonly FixtureRecord[],
  lines: readonly LineTable[],
  except: readonly string[] = [],
  before?: DrawingCheck,
): Promise<DrawingCheck> {
  const seen = new Set<number | undefined>();
  const unsearched = new Set(lines.flatMap(({ universe, searches }) => (searches > 0 ? [] : universe)));
  for (const { universe } of lines) if (!unsearched.has(universe)) seen.add(universe);
  // Those behind an interface that has been unplugged are still as they were last read.
  await inSlices(records, ({ universe, isLost }) => isLost || seen.add(universe));
  const lost = new Map<ShowFixture | undefined, Uid>();
  await inSlices(records, ({ uid, isLost }) => isLost && lost.set(before?.matches.get(uid), uid));
  const comparisons = await compareRig(show, records, { isWanted: ({ universe }) => seen.has(universe) });
  const differences: Finding[] = [];
  const matches = new Map<Uid, ShowFixture>();
  const missing: DrawingCheck["missing"][number][] = [];
  await inSlices(comparisons, (comparison) => {
    const [finding] = holdsAny(namesIn(comparison), except) ? [] : drawingFindings([comparison]);
    if (finding) differences.push(finding);
    const drawn = comparison.drawn && show.fixtures[comparison.drawn.index];
    if (!drawn) return;
    const uid = comparison.record?.uid ?? lost.get(drawn);
    if (uid !== undefined) matches.set(uid, drawn);
    else if (finding) missing.push({ drawn, text: finding.text });
  });
  return { differences, matches, missing };
}
