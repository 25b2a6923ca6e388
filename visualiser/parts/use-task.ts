import { useEffect } from "preact/hooks";

/** Runs work that takes a while, again whenever the inputs change. `isWanted` turns false once it is out of date. */
export function useTask(work: (isWanted: () => boolean) => Promise<void>, inputs: readonly unknown[]): void {
  useEffect(() => {
    let isWanted = true;
    void work(() => isWanted);
    return () => {
      isWanted = false;
    };
  }, inputs);
}
