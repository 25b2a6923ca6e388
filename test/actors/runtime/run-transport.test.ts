import { expect, test } from "bun:test";
import { silentLog } from "../../../actors/runtime/log.ts";
import { runTransport } from "../../../actors/runtime/run-transport.ts";
import { createServices } from "../../../actors/runtime/services.ts";
import { ManualClock } from "../../../base/clock.ts";

/** A transport that is serving, and whose later opens finish when the test says. */
async function serving() {
  const clock = new ManualClock();
  const services = createServices({ clock, log: silentLog });
  const [opens, closed] = [[], []];
  const starting = runTransport("socket", services, (notify) => {
    const { promise, resolve } = Promise.withResolvers();
    const number = opens.length;
    const finish = () => {
      resolve({ close: () => closed.push(number) });
      return Bun.sleep(0);
    };
    opens.push({ notify, finish });
    return promise;
  });
  await opens[0].finish();
  return { stop: await starting, opens, closed, clock, problems: services.health.problems };
}

test("an open that finishes after a stop is closed before the stop resolves", async () => {
  const { stop, opens, closed } = await serving();
  opens[0].notify({ type: "changed" });
  const closedAtStop = stop().then(() => [...closed]);
  await Bun.sleep(0);
  await opens[1].finish();
  expect(await closedAtStop).toEqual([0, 1]);
});

test("an open that a later one has overtaken is closed, and no longer heard", async () => {
  const { stop, opens, closed, clock, problems } = await serving();
  opens[0].notify({ type: "changed" });
  opens[1].notify({ type: "failed", reason: "refused" });
  clock.advance(250);
  await opens[2].finish();
  await opens[1].finish();
  opens[1].notify({ type: "failed", reason: "closed" });
  expect([closed, problems.size]).toEqual([[0, 1], 0]);
  await stop();
  expect(closed).toEqual([0, 1, 2]);
});
