import { expect, test } from "bun:test";
import { createActor } from "xstate";
import { ManualClock } from "../../base/clock.ts";
import { dmxInputMachine } from "../../machines/dmx-input.ts";

test("an input waits, receives, loses its signal after 2.5 s, and takes no frame without its device", () => {
  const clock = new ManualClock();
  const actor = createActor(dmxInputMachine, { clock }).start();
  const steps = ["frame", "opened", "frame", 2400, "frame", 2400, 100, "frame", "closed"];
  const states = steps.map((step) => {
    if (typeof step === "number") clock.advance(step);
    else actor.send({ type: step });
    const { value } = actor.getSnapshot();
    return value.receiving ?? value;
  });
  expect(states.join(" ")).toBe("noDevice waiting steady quiet steady quiet signalLost steady noDevice");
});
