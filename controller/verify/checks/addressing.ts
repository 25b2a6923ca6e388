import { decodeDubReply } from "../../../protocol/rdm/discovery.ts";
import { CommandClass } from "../../../protocol/rdm/message.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import {
  ALL_DEVICES,
  deviceOf,
  formatUid,
  isBroadcast,
  makeUid,
  manufacturerOf,
  type Uid,
  vendorcast,
} from "../../../protocol/rdm/uid.ts";
import { UNASSIGNED_PID } from "../guard.ts";
import type { Damage, Question } from "../sender.ts";
import { type Check, MUTE, type Tester, UN_MUTE } from "../tester.ts";
import { anotherValue } from "./sets.ts";

const INFO = { pid: rdm.DEVICE_INFO.pid };
const ALONE = { alone: true };
const SILENT = "address.broadcast-silent";
/** A proxy or a node may pass a broadcast on later than the GET that follows it. */
const SETTLE_MS = 200;

const ownBroadcasts = (t: Tester) => [ALL_DEVICES, vendorcast(manufacturerOf(t.uid))];

async function broadcast(t: Tester, question: Question) {
  const answer = await t.raw(question);
  t.expectSilence(answer, "a broadcast should get no answer", SILENT);
  return answer;
}

/** That a GET sent in this way gets no answer, and with --write, that a SET is not obeyed either. */
export async function judgeIgnored(t: Tester, how: Partial<Question>, should: string, damage?: Damage): Promise<void> {
  const { destination = t.uid } = how;
  // A broadcast GET is not answered even by a fixture that takes it for its own.
  if (
    !isBroadcast(destination) &&
    !t.expectSilence(await t.raw({ ...INFO, ...how }, { damage }), `${should}, so it should get no answer`)
  )
    return;
  const setting = await t.writable(t.root, rdm.IDENTIFY_DEVICE);
  await setting?.keeping(async (value) => {
    setting.doubt();
    const set = await t.raw(
      { commandClass: CommandClass.SET, pid: setting.pid, data: anotherValue(setting, value), ...how },
      { damage },
    );
    if (!t.findings.hasFailed(SILENT)) t.expectSilence(set, `${should}, so it should get no answer`);
    const after = await setting.read();
    t.expect(setting.holds(after, value), [set, after], `${should}, so it should not be obeyed`);
  });
}

async function judgeDiscoveryIgnored(t: Tester, destination: Uid, should: string): Promise<void> {
  if (!t.canMute) return;
  for (const [own, other] of [
    [MUTE, UN_MUTE],
    [UN_MUTE, MUTE],
  ] as const) {
    await t.ask(own);
    const sent = await t.raw({ ...other, destination });
    if (!t.findings.hasFailed(SILENT)) t.expectSilence(sent, `${should}, so it should get no answer`);
    const dub = await t.dub(own === MUTE);
    t.expect(dub.isSilent === (own === MUTE), [sent, dub], `${should}, so it should not be obeyed`);
  }
  const dub = await t.dub(true, t.uid, t.uid, destination);
  dub.oddity = `sent to ${formatUid(destination)}`;
  t.expectSilence(dub, `${should}, so it should get no answer`);
}

/** UIDs that differ from the fixture's in one byte each, without those of devices behind it. */
async function strangers(t: Tester): Promise<Uid[]> {
  const [maker, device] = [manufacturerOf(t.uid), deviceOf(t.uid)];
  const near = [
    ...[0x40, 0x4000, 0x40_0000, 0x4000_0000].map((bit) => makeUid(maker, (device ^ bit) >>> 0)),
    ...[0x01, 0x0100].map((bit) => makeUid(maker ^ bit, device)),
    // These have part of a broadcast address.
    makeUid(0xffff, device),
    makeUid(maker, (device | 0xffff) >>> 0),
  ];
  const taken = [t.uid, ...((await t.root.readIfListed(rdm.PROXIED_DEVICES))?.uids ?? [])];
  const free = near.filter((uid) => !taken.includes(uid) && !isBroadcast(uid));
  if (!t.hasDeferred || !t.canMute) return free;
  // A device that defers its answers may be one of several behind a proxy.
  await t.raw({ ...UN_MUTE, destination: ALL_DEVICES });
  const unanswered = [];
  for (const uid of free) {
    const { reply } = await t.dub(true, uid, uid);
    if (typeof reply === "string" || decodeDubReply(reply) !== uid) unanswered.push(uid);
  }
  return unanswered;
}

export const ADDRESSING: Check[] = [
  {
    id: SILENT,
    title: "A broadcast or vendorcast is never answered.",
    needs: ALONE,
    link: ["broadcasts"],
    watches: true,
    async run(t) {
      for (const destination of ownBroadcasts(t)) await broadcast(t, { ...INFO, destination });
      // These would be refused, if they were answered.
      const refused: Question[] = [{ pid: UNASSIGNED_PID }, { ...INFO, subDevice: 0x201 }];
      if (t.options.write)
        refused.push(
          { ...INFO, commandClass: CommandClass.SET },
          { pid: UNASSIGNED_PID, commandClass: CommandClass.SET },
        );
      for (const question of refused) await broadcast(t, { ...question, destination: ALL_DEVICES });
    },
  },
  {
    id: "address.broadcast-mute",
    title: "A broadcast or vendorcast mute and un-mute are obeyed.",
    needs: ALONE,
    link: ["broadcasts", "discovery", "silence"],
    after: ["discovery.mute", "discovery.found", "discovery.muted"],
    async run(t) {
      for (const destination of ownBroadcasts(t)) {
        for (const [before, question] of [
          [UN_MUTE, MUTE],
          [MUTE, UN_MUTE],
        ] as const) {
          await t.ask(before);
          const sent = await broadcast(t, { ...question, destination });
          const dub = await t.dub(question === MUTE);
          t.expect(
            dub.isSilent === (question === MUTE),
            [sent, dub],
            `it should have been ${question === MUTE ? "muted" : "un-muted"}`,
          );
          if (question === MUTE && !dub.isSilent) t.deafTo.add(destination);
        }
      }
    },
  },
  {
    id: "address.broadcast-set",
    title: "A broadcast or vendorcast SET is obeyed.",
    needs: { write: true, alone: true },
    link: ["broadcasts"],
    async run(t) {
      // Devices behind a proxy obey too, and their labels and addresses have not been saved.
      const hasOthers = t.hasDeferred || (await t.root.has(rdm.PROXIED_DEVICES));
      await t.each(
        [rdm.IDENTIFY_DEVICE, ...(hasOthers ? [] : [rdm.DEVICE_LABEL, rdm.DMX_START_ADDRESS])],
        async (parameter) => {
          const setting = await t.writable(t.root, parameter);
          for (const destination of ownBroadcasts(t)) {
            await setting?.keeping(async (value) => {
              const question = {
                commandClass: CommandClass.SET,
                pid: setting.pid,
                destination,
                data: anotherValue(setting, value),
              };
              setting.doubt();
              try {
                const set = await broadcast(t, question);
                let after = await setting.read();
                if (!setting.holds(after, question.data)) after = await t.wait(SETTLE_MS).then(() => setting.read());
                // A fixture that ignores every broadcast has its finding already.
                const isKnown = !setting.holds(after, question.data) && t.deafTo.has(destination);
                if (!isKnown) t.expect(setting.holds(after, question.data), [set, after], "it should have been obeyed");
              } finally {
                setting.doubt();
                if (hasOthers) await t.tidy(() => t.raw({ ...question, data: value }));
              }
            });
          }
        },
      );
    },
  },
  {
    id: "address.others",
    title: "A request for another UID is neither answered nor obeyed.",
    needs: ALONE,
    link: ["broadcasts"],
    async run(t) {
      const should = "it is for another UID";
      const uids = await strangers(t);
      await t.each(uids, (destination) => judgeIgnored(t, { destination }, should));
      await t.each(uids.slice(0, 1), (destination) => judgeDiscoveryIgnored(t, destination, should));
    },
  },
  {
    id: "address.other-makers",
    title: "Another maker's vendorcast is not obeyed.",
    needs: ALONE,
    link: ["broadcasts"],
    after: ["address.others"],
    async run(t) {
      const should = "it is for another maker's devices";
      const others = [0x01, 0x0100]
        .map((bit) => vendorcast(manufacturerOf(t.uid) ^ bit))
        .filter((uid) => uid !== ALL_DEVICES);
      await t.each(others, (destination) => judgeIgnored(t, { destination }, should));
      await t.each(others.slice(0, 1), (destination) => judgeDiscoveryIgnored(t, destination, should));
    },
  },
];
