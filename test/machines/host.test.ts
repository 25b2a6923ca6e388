import { expect, test } from "bun:test";
import { createActor } from "xstate";
import { ManualClock } from "../../base/clock.ts";
import { flagsMachine, packFlags } from "../../machines/flags.ts";
import { FINISH_PATIENCE_MS, hostConnectionMachine } from "../../machines/host-connection.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

test("every state and transition of the flags and connection charts is reached", () => {
  expectFullCoverage(flagsMachine, { events: [{ type: "reported", packed: 7 }], realGuards: true });
  expectFullCoverage(hostConnectionMachine);
});

test("a report clears the flags that it held, and no others", () => {
  const actor = createActor(flagsMachine).start();
  const after = (event) => {
    actor.send(event);
    return packFlags(actor.getSnapshot());
  };
  expect(["logOverflow", "txDrop", "txError"].map((type) => after({ type }))).toEqual([1, 3, 7]);
  expect(after({ type: "reported", packed: 3 })).toBe(4);
});

test("a host that finishes sending and never reads is hung up on", () => {
  const clock = new ManualClock();
  const actor = createActor(hostConnectionMachine, { clock }).start();
  actor.send({ type: "hostFinished" });
  clock.advance(FINISH_PATIENCE_MS - 1);
  expect(actor.getSnapshot().value).toBe("finishing");
  clock.advance(1);
  expect(actor.getSnapshot().value).toBe("closed");
});
