import { expect, test } from "bun:test";
import { createActor } from "xstate";
import { ManualClock } from "../../base/clock.ts";
import { llrpDiscoveryMachine } from "../../machines/llrp-discovery.ts";
import { answersProbe } from "../../protocol/llrp/message.ts";
import { ALL_DEVICES } from "../../protocol/rdm/uid.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const reply = (uid) => ({ type: "reply", cid: `cid ${uid}`, uid });
const probe = (known = "") => `sendProbe(0,${ALL_DEVICES},${known})`;

test("every state and transition is reached", () => {
  expectFullCoverage(llrpDiscoveryMachine, { events: [reply(7)] });
}, 20_000);

test("it probes every 2 s until three probes find nothing new, and a target that repeats itself does not count", () => {
  stepChart(llrpDiscoveryMachine)
    .on("start", "probing", probe())
    .on(reply(7), "probing")
    .after(2000, "probing", probe(7))
    .on(reply(7), "probing")
    .after(2000, "probing", probe(7))
    .after(2000, "probing", probe(7))
    .after(2000, "done")
    .ends();
});

test("a search for one UID ends as soon as that answers", () => {
  stepChart(llrpDiscoveryMachine)
    .on({ type: "start", only: 7 }, "probing", "sendProbe(7,7,)")
    .ignores(reply(8))
    .on(reply(7), "done");
});

test("it finds more targets than a probe can list, though some replies are lost", () => {
  const uids = Array.from({ length: 450 }, (_, index) => 0x7ff0_0000_0000 + index * 3);
  const clock = new ManualClock();
  const listed = [];
  function sendProbe(_, probe) {
    const round = listed.push(probe.known.length);
    const heard = uids.filter((uid, index) => (index + round) % 3 > 0 && answersProbe({ ...probe, filter: 0 }, uid));
    for (const uid of heard) clock.setTimeout(() => actor.send(reply(uid)), 100);
  }
  const actor = createActor(llrpDiscoveryMachine.provide({ actions: { sendProbe } }), { clock }).start();
  actor.send({ type: "start" });
  clock.advance(120_000);
  const { status, context } = actor.getSnapshot();
  expect([status, Math.max(...listed)]).toEqual(["done", 200]);
  expect(context.found.map(({ uid }) => uid).sort()).toEqual(uids);
}, 20_000);
