import { expect, test } from "bun:test";
import { SerialWorker } from "../../../../actors/parts/serial/serial-worker.ts";
import { createServices } from "../../../../actors/runtime/services.ts";
import { DEFAULT_HANG_MS } from "../../../../actors/runtime/supervised-worker.ts";
import { ManualClock } from "../../../../base/clock.ts";
import { until } from "../../../support/until.ts";

test("a worker that has a look to repeat is watched closely, and rests only once it is paused", async () => {
  const clock = new ManualClock();
  const services = createServices({ clock });
  const line = new SerialWorker("line", services);
  await using _ = { [Symbol.asyncDispose]: () => line.stop() };
  await line.worker.start().ready;
  const steps = [];
  services.registry.actors.get("line/supervisor").watch((step) => steps.push(step));
  const beat = async () => {
    clock.advance(DEFAULT_HANG_MS / 4);
    await until(() => steps.at(-1).event === "pong");
    return steps.at(-1).value.alive.running;
  };
  line.send(new Uint8Array(512));
  expect(await beat()).toBe("listening");
  line.pause();
  expect(await beat()).toBe("resting");
});
