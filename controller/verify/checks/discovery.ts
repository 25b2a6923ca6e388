// Discovery: muting, and which DUBs are answered and how.
import { NO_BYTES, readU16, sameBytes, toHex } from "../../../base/bytes.ts";
import {
  DISC_MUTE,
  DISC_UNIQUE_BRANCH,
  dubRequest,
  encodeDubReply,
  MuteControl,
} from "../../../protocol/rdm/discovery.ts";
import { AT } from "../../../protocol/rdm/frame.ts";
import { CommandClass, ResponseType } from "../../../protocol/rdm/message.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import {
  ALL_DEVICES,
  deviceOf,
  isBroadcast,
  makeUid,
  manufacturerOf,
  readUid,
  type Uid,
  vendorcast,
} from "../../../protocol/rdm/uid.ts";
import { type Check, MUTE, type Tester, UN_MUTE } from "../tester.ts";

const CONTROL_BITS = 0x000f;
const PREAMBLE_SIZE = 7;
const MUTING: Pick<Check, "link" | "after"> = {
  link: ["discovery", "silence"],
  after: ["discovery.mute", "discovery.found", "discovery.muted"],
};
const WIDE: Pick<Check, "link" | "after" | "needs"> = {
  ...MUTING,
  link: ["discovery", "silence", "broadcasts"],
  needs: { alone: true },
};

/** Leaves it the only one to answer a DUB, since a proxy has others behind it. */
async function singleOut(t: Tester): Promise<void> {
  await t.raw({ ...MUTE, destination: ALL_DEVICES });
  await t.ask(UN_MUTE);
}

/** Ranges around the UID. They catch a bound that is left out, signed numbers, and halves that are compared apart. */
function rangesAround(uid: Uid): Record<"inside" | "outside", [Uid, Uid][]> {
  const [maker, device, top] = [manufacturerOf(uid), deviceOf(uid), ALL_DEVICES - 1];
  const [first, last] = [makeUid(maker, 0), vendorcast(maker)];
  const steps = [1, 2 ** 8, 2 ** 16, 2 ** 24, 2 ** 32, 2 ** 40];
  const near = steps.map((step): [Uid, Uid] => [uid - (uid % step) - 1, uid - (uid % step) + step]);
  const possible = (ranges: [Uid, Uid][]) =>
    ranges.filter((range) => range.every((end) => end >= 0 && end <= ALL_DEVICES));
  return {
    inside: possible([
      [0, top],
      [0, ALL_DEVICES],
      [uid, top],
      [0, uid],
      [first, last],
      [0, makeUid(0x8000, 0)],
      [first, makeUid(maker, Math.max(device, 0x8000_0000))],
      ...near,
    ]),
    outside: possible([
      [uid + 1, top],
      [0, uid - 1],
      [top, 0],
      [uid + 1, uid - 1],
      [uid + 1, last],
      [last + 1, top],
      [0, first - 1],
      ...[2 ** 16, 2 ** 32, -(2 ** 32), 2 ** 40].map((step): [Uid, Uid] => [uid + step, uid + step]),
    ]),
  };
}

export const DISCOVERY: Check[] = [
  {
    id: "discovery.mute",
    title: "DISC_MUTE and DISC_UN_MUTE get an ACK.",
    link: ["discovery"],
    run: (t) => t.each([MUTE, UN_MUTE], async (question) => t.expectAck(await t.ask(question, { mayBeSilent: true }))),
  },
  {
    id: "discovery.control-field",
    title: "Their answers carry a control field that fits the fixture, and perhaps a binding UID.",
    link: ["discovery"],
    after: ["discovery.mute"],
    async run(t) {
      const [muted, unMuted] = [await t.ask(MUTE), await t.ask(UN_MUTE)];
      for (const answer of [muted, unMuted])
        if (
          !t.expect(
            [2, 8].includes(answer.data.length),
            answer,
            "it should carry a control field of 2 bytes, and may add a UID",
          )
        )
          return;
      const control = readU16(muted.data, 0);
      t.expect(sameBytes(muted.data, unMuted.data), [muted, unMuted], "they should carry the same");
      t.expect(control <= CONTROL_BITS, muted, "the control field's reserved bits should be 0");
      if (muted.data.length > 2) {
        const binding = readUid(muted.data, 2);
        if (t.expect(!isBroadcast(binding) && binding !== 0, muted, "its binding UID should be that of a port"))
          t.expect(
            manufacturerOf(binding) === manufacturerOf(t.uid),
            muted,
            "its binding UID should have its own maker's ID",
          );
      }
      t.advise(!(control & MuteControl.BOOT_LOADER), muted, "it says that only its boot loader is running");
      const isProxy =
        (await t.root.listed())?.includes(rdm.PROXIED_DEVICES.pid) || t.root.unlisted.has(rdm.PROXIED_DEVICES.pid);
      if (control & MuteControl.MANAGED_PROXY && (await t.root.listed()))
        t.expect(isProxy, muted, "it has the managed proxy bit, so it should list PROXIED_DEVICES");
      else if (!t.root.spoiled.has(rdm.PROXIED_DEVICES.pid))
        t.advise(!isProxy, muted, "it lists PROXIED_DEVICES, so it should have the managed proxy bit");
      if (["device.info", "sub-devices.count", "sub-devices.absent"].some((id) => t.findings.hasFailed(id))) return;
      const { subDeviceCount } = await t.root.read(rdm.DEVICE_INFO);
      const isFlagged = (control & MuteControl.SUB_DEVICES) !== 0;
      t.expect(
        isFlagged === subDeviceCount > 0,
        muted,
        `it has ${subDeviceCount} sub-devices, so its sub-device bit should be ${Number(!isFlagged)}`,
      );
    },
  },
  {
    id: "discovery.found",
    title: "Once un-muted, it answers a DUB for its own UID.",
    link: ["discovery", "silence"],
    after: ["discovery.mute"],
    async run(t) {
      await t.ask(MUTE);
      const unMuted = await t.ask(UN_MUTE);
      // Answering must not mute it.
      for (const _ of [1, 2]) {
        const answer = await t.dub(false);
        if (
          !t.expect(
            !answer.isSilent,
            [unMuted, answer],
            "it is not muted, and a range holds both its ends, so it should answer",
          )
        )
          return;
      }
    },
  },
  {
    id: "discovery.encoding",
    title: "Its answer to a DUB has the right preamble, UID and checksum.",
    link: ["discovery", "exactAnswers"],
    after: ["discovery.mute", "discovery.found"],
    async run(t) {
      await t.ask(UN_MUTE);
      const answer = await t.dub(false);
      const whole = encodeDubReply(t.uid);
      if (typeof answer.reply === "string") return;
      const { length } = answer.reply;
      const isRight = length >= whole.length - PREAMBLE_SIZE && sameBytes(answer.reply, whole.subarray(-length));
      t.expect(
        isRight,
        answer,
        `it should be up to seven bytes of fe, and then ${toHex(whole.subarray(PREAMBLE_SIZE))}`,
      );
    },
  },
  {
    id: "discovery.muted",
    title: "Once muted, it answers no DUB.",
    link: ["discovery", "silence"],
    after: ["discovery.mute", "discovery.found"],
    async run(t) {
      // A second mute must not turn the flag over.
      for (const _ of [1, 2]) {
        await t.ask(MUTE);
        t.expectSilence(await t.dub(true), "it has been muted, so it should not answer");
      }
      if (t.options.alone && t.wire.can.broadcasts) {
        await t.raw({ ...MUTE, destination: ALL_DEVICES });
        t.expectSilence(await t.dub(true, 0, ALL_DEVICES - 1), "it has been muted, so it should not answer");
      }
      await t.ask(UN_MUTE);
    },
  },
  {
    id: "discovery.inside",
    title: "It answers every DUB whose range holds its UID, both ends included.",
    ...WIDE,
    async run(t) {
      await singleOut(t);
      for (const range of rangesAround(t.uid).inside) {
        const answer = await t.dub(false, ...range);
        t.expect(!answer.isSilent, answer, "its UID is in that range, so it should answer");
      }
      for (const destination of [vendorcast(manufacturerOf(t.uid)), t.uid]) {
        const answer = await t.dub(false, t.uid, t.uid, destination);
        answer.oddity = destination === t.uid ? "sent to its UID" : "sent to its maker's devices";
        t.advise(!answer.isSilent, answer, "it should answer that too");
      }
    },
  },
  {
    id: "discovery.outside",
    title: "It answers no DUB whose range leaves out its UID, or is malformed.",
    ...WIDE,
    async run(t) {
      await singleOut(t);
      for (const range of rangesAround(t.uid).outside)
        t.expectSilence(await t.dub(true, ...range), "its UID is not in that range, so it should not answer");
      const { data } = dubRequest(0, 0, ALL_DEVICES);
      for (const wrong of [data.subarray(0, -1), Uint8Array.of(...data, 0), NO_BYTES]) {
        const question = {
          commandClass: CommandClass.DISCOVERY,
          pid: DISC_UNIQUE_BRANCH,
          destination: ALL_DEVICES,
          data: wrong,
        };
        const answer = await t.raw(question);
        t[wrong.length > data.length ? "advise" : "expect"](
          answer.isSilent,
          answer,
          "a DUB has 12 bytes of data, so it should not answer",
        );
      }
    },
  },
  {
    id: "discovery.class",
    title: "The discovery class is for the discovery PIDs alone, and is never refused.",
    link: ["discovery"],
    async run(t) {
      for (const pid of [rdm.DEVICE_INFO.pid, 0x000f])
        t.expectSilence(
          await t.raw({ commandClass: CommandClass.DISCOVERY, pid }),
          "that is no discovery PID, so it should get no answer",
        );
      const stray = await t.raw({ ...UN_MUTE, data: Uint8Array.of(0) });
      const isNack = typeof stray.reply !== "string" && stray.reply[AT.portOrType] === ResponseType.NACK;
      t[isNack ? "expect" : "advise"](
        stray.isSilent,
        stray,
        "an un-mute has no data and is never refused, so it should get no answer",
      );
      const get = await t.ask({ pid: DISC_MUTE }, { mayBeSilent: true });
      if (!t.findings.hasFailed("supported.unknown-pid"))
        t.expect(!get.isAck, get, "that PID is for the discovery class, so it should get no ACK");
    },
  },
];

export const LEAVE_MUTED: Check = {
  id: "discovery.either-way",
  title: "A GET is answered whether it is muted or not, and leaves that as it is.",
  ...MUTING,
  async run(t) {
    for (const question of [UN_MUTE, MUTE]) {
      const before = await t.ask(question);
      // Silence here must not be taken for a hang.
      const get = await t.probe().then((first) => (first.isSilent ? t.probe() : first));
      const dub = await t.dub(question === MUTE);
      if (
        t.expect(!get.isSilent, [before, get], "it should get an ACK") &&
        t.expect(
          dub.isSilent === (question === MUTE),
          [before, get, dub],
          "the GET should not have changed whether it is muted",
        )
      )
        continue;
      await t.ask(question === MUTE ? UN_MUTE : MUTE);
      return;
    }
    t.isLeftMuted = true;
  },
};
