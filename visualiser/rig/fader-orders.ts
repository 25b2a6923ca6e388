import { useRef, useState } from "preact/hooks";
import { post } from "../connection.ts";

/** After this long at rest, a fader shows what the gateway has, since another page may have released it. */
const SETTLE_MS = 600;

type Order = { levels?: Record<number, number> | null; colour?: string };

/**
 * Sends the faders of one universe or fixture. One request goes at a time, with the newest levels, so that none can
 * overtake another. `moved` has the levels that the gateway may not show yet, so that a fader does not jump back.
 */
export function useFaderOrders(subject: { universe: number } | { fixture: string }) {
  const [problem, setProblem] = useState("");
  const [moved, setMoved] = useState<Record<number, number>>({});
  const queue = useRef<{ unsent: Order[]; isBusy: boolean; settling?: Timer }>({ unsent: [], isBusy: false }).current;

  async function send(order: Order): Promise<void> {
    clearTimeout(queue.settling);
    const last = queue.unsent.at(-1);
    if (order.levels === null) queue.unsent = [order];
    else if (last?.levels && order.levels) Object.assign(last.levels, order.levels);
    else if (last?.colour) last.colour = order.colour;
    else queue.unsent.push(order);
    if (queue.isBusy) return;
    queue.isBusy = true;
    for (let next = queue.unsent.shift(); next; next = queue.unsent.shift())
      setProblem((await post<{ error?: undefined }>("faders", { ...subject, ...next })).error ?? "");
    queue.isBusy = false;
    queue.settling = setTimeout(() => setMoved({}), SETTLE_MS);
  }

  return {
    problem,
    moved,
    move(levels: Record<number, number>): void {
      setMoved((earlier) => ({ ...earlier, ...levels }));
      void send({ levels });
    },
    setColour: (colour: string) => void send({ colour }),
    release(): void {
      setMoved({});
      void send({ levels: null });
    },
  };
}

export type FaderOrders = ReturnType<typeof useFaderOrders>;
