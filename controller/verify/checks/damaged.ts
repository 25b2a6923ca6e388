// Frames that are damaged, which the fixture must ignore and get over.
import { writeU16 } from "../../../base/bytes.ts";
import { AT, checksumOf } from "../../../protocol/rdm/frame.ts";
import { CommandClass, type RequestClass, ResponseType } from "../../../protocol/rdm/message.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import type { Damage, Question } from "../sender.ts";
import type { Check, Tester } from "../tester.ts";
import { judgeIgnored } from "./addressing.ts";

const INFO = { pid: rdm.DEVICE_INFO.pid };
const ALONE = { alone: true };

/** Changes a byte, and mends the checksum. */
const withByte = (at: number, change: (byte: number) => number) => (frame: Uint8Array) => {
  const changed = frame.with(at, change(frame[at] ?? 0));
  writeU16(changed, frame.length - 2, checksumOf(changed, 0, frame.length - 2));
  return changed;
};
const flipping = (at: number) => (frame: Uint8Array) => frame.with(at, (frame.at(at) ?? 0) ^ 1);

const damaged = (id: string, title: string, damages: Damage[], after?: string[]): Check => ({
  id,
  title,
  needs: ALONE,
  link: ["damagedFrames"],
  after,
  run: (t) => t.each(damages, (damage) => judgeIgnored(t, {}, "the frame is damaged", damage)),
});

const CUT_SHORT: Damage = ["cut off before its checksum", (frame) => frame.subarray(0, -2)];
const BAD_CHECKSUM: Damage = ["with its checksum's low byte wrong", flipping(-1)];

export const DAMAGED: Check[] = [
  {
    id: "damaged.recovers",
    title: "The request after a damaged frame is answered.",
    needs: ALONE,
    link: ["damagedFrames", "silence"],
    run: (t) =>
      t.each([CUT_SHORT, BAD_CHECKSUM], async (damage) => {
        const sent = await t.raw(INFO, { damage });
        const next = await t.probe();
        // A longer silence is a hang or a restart, which the next request finds.
        await t.root.get(INFO.pid);
        if (!t.findings.hasFailed("answer.given"))
          t.expect(!next.isSilent, [sent, next], "the damaged frame should not cost it the next request");
      }),
  },
  damaged(
    "damaged.checksum",
    "A request with a wrong checksum is ignored.",
    [
      BAD_CHECKSUM,
      ["with its checksum's high byte wrong", flipping(-2)],
      ["with a checksum of 0", (frame) => frame.fill(0, -2)],
    ],
    ["damaged.recovers"],
  ),
  damaged(
    "damaged.start-code",
    "A frame with another start code or sub-start code is ignored.",
    [
      ["with start code cd", withByte(0, () => 0xcd)],
      ["with sub-start code 02", withByte(AT.subStartCode, () => 2)],
      ["with sub-start code 00", withByte(AT.subStartCode, () => 0)],
    ],
    ["damaged.recovers"],
  ),
  {
    id: "damaged.length",
    title: "A frame whose lengths are wrong gets no ACK, and is not obeyed.",
    needs: ALONE,
    link: ["damagedFrames"],
    after: ["damaged.recovers", "damaged.checksum"],
    async run(t) {
      const wrong: Damage[] = [
        CUT_SHORT,
        ["with a message length one too high", withByte(AT.length, (length) => length + 1)],
        ["with a message length one too low", withByte(AT.length, (length) => length - 1)],
      ];
      await t.each(wrong, (damage) => judgeIgnored(t, {}, "the frame is damaged", damage));
      // Here the checksum is in its place and right, so a NACK will do too.
      const inner: [Question, Damage][] = [
        [INFO, ["with a data length of 1 and no data", withByte(AT.dataLength, () => 1)]],
        [{ ...INFO, data: Uint8Array.of(0) }, ["with a data length of 0", withByte(AT.dataLength, () => 0)]],
        [
          { pid: rdm.DMX_PERSONALITY_DESCRIPTION.pid, data: Uint8Array.of(1, 1) },
          ["with a data length of 1", withByte(AT.dataLength, () => 1)],
        ],
      ];
      for (const [question, damage] of t.findings.hasFailed("get.length") ? [] : inner)
        await judgeNoAck(t, question, damage);
    },
  },
  {
    id: "damaged.class",
    title: "A response, or a frame of no known class, is not taken for a request.",
    needs: ALONE,
    link: ["damagedFrames"],
    after: ["damaged.recovers"],
    async run(t) {
      const as = (commandClass: number) => ({ ...INFO, portId: 0, commandClass: commandClass as RequestClass });
      await judgeNoAck(t, as(CommandClass.GET_RESPONSE));
      if (t.options.write) await judgeNoAck(t, { ...as(0x40), portId: 1 });
    },
  },
  {
    id: "damaged.counted",
    title: "COMMS_STATUS counts a wrong checksum, and a SET clears its counts.",
    needs: ALONE,
    link: ["damagedFrames"],
    after: ["damaged.recovers", "damaged.checksum"],
    async run(t) {
      if (!(await t.root.has(rdm.COMMS_STATUS))) return;
      const before = await t.root.reread(rdm.COMMS_STATUS);
      const sent = await t.raw(INFO, { damage: BAD_CHECKSUM });
      const after = await t.root.reread(rdm.COMMS_STATUS);
      t.advise(
        after.checksumFailures > before.checksumFailures || before.checksumFailures === 0xffff,
        [before.answer, sent, after.answer],
        "its count of wrong checksums should have gone up",
      );
      if (!t.guard.maySet(rdm.COMMS_STATUS.pid)) return;
      const set = await t.root.set(rdm.COMMS_STATUS.pid);
      if (set.isNack("WRITE_PROTECT") || !t.expectAck(set)) return;
      const { answer } = await t.root.reread(rdm.COMMS_STATUS);
      t.expect(
        answer.data.every((byte) => byte === 0),
        [set, answer],
        "its counts should be 0",
      );
    },
  },
];

async function judgeNoAck(t: Tester, question: Question, damage?: Damage): Promise<void> {
  const answer = await t.raw(question, { damage });
  const isRefused = typeof answer.reply !== "string" && answer.reply[AT.portOrType] === ResponseType.NACK;
  if (!isRefused) t.expectSilence(answer, "it is no sound request, so it should get no answer or a NACK");
}
