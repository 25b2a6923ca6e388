import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { linkTo } from "../route.ts";

const SEARCH = ".rig .master input[type=search]";
const ROW = ".rig a.fixture";

const find = (selector: string) => document.querySelector<HTMLElement>(selector);

/** In the Rig view, Down goes from the search to the list, Enter from either into the panel, and Escape back. */
export function usePanelKeys(chosen: string | undefined): void {
  const afterRouting = useRef<(() => void) | undefined>(undefined);
  const cameFrom = useRef<HTMLElement>(null);

  /** A panel, or on a phone the list, can take the focus only once it is shown. */
  function go(hash: string, focus: () => void): void {
    if (location.hash === hash) focus();
    else [afterRouting.current, location.hash] = [focus, hash];
  }

  function focusList(): void {
    const places = [find(`${ROW}[aria-current=true]`), cameFrom.current, find(SEARCH)];
    places.find((place) => place?.isConnected)?.focus();
  }

  function press(event: KeyboardEvent): void {
    const { key } = event;
    const target = event.target as HTMLElement;
    const row = (target.matches(SEARCH) ? find(ROW) : target.closest(ROW)) as HTMLAnchorElement | null;
    if (key === "ArrowDown" && row && row !== target) row.focus();
    else if (key === "Enter" && row && !event.ctrlKey && !event.metaKey) {
      cameFrom.current = row;
      go(row.hash, () => find(".rig .panel")?.focus());
    } else if (key === "Escape" && target.closest(".rig .detail"))
      go(find(SEARCH)?.offsetParent ? location.hash : linkTo("rig"), focusList);
    else return;
    event.preventDefault();
  }

  useLayoutEffect(() => {
    afterRouting.current?.();
    afterRouting.current = undefined;
  }, [chosen]);
  useEffect(() => {
    // Before the list's own handler, which moves the focus.
    document.addEventListener("keydown", press, true);
    return () => document.removeEventListener("keydown", press, true);
  }, []);
}
