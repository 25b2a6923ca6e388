import { useState } from "preact/hooks";

type Selection = ReadonlySet<string>;

let kept: Selection = new Set();

/** The ids of the selected fixtures. The list and the plan share them, and only one of those is on screen at a time. */
export function useSelection(): [Selection, (next: Selection) => void] {
  const [selection, setSelection] = useState(kept);
  kept = selection;
  return [selection, setSelection];
}
