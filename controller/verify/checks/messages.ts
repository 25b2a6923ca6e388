// The message count, the queue, status messages, and an ACK_OVERFLOW answer that is broken off.
import { sameBytes } from "../../../base/bytes.ts";
import { CLEARED_SEVERITIES, SEVERITIES } from "../../../protocol/rdm/codes.ts";
import { MAX_SUB_DEVICES } from "../../../protocol/rdm/message.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import type { Answer } from "../answer.ts";
import { MAX_PARTS } from "../asker.ts";
import { UNASSIGNED_PID } from "../guard.ts";
import { type Check, MUTE, type Tester } from "../tester.ts";

const QUEUE = rdm.QUEUED_MESSAGE.pid;
const STATUS = rdm.STATUS_MESSAGES.pid;
const [NONE, LAST] = [0, 1];
const countIn = ({ response }: Answer) => response?.messageCount ?? 0;
const isEmpty = (answer: Answer) =>
  answer.isAck && answer.data.length === 0 && [STATUS, QUEUE].includes(answer.response?.pid ?? 0);

export const MESSAGES: Check[] = [
  {
    id: "messages.count",
    title: "A fixture with no queue counts no messages.",
    async run(t) {
      const listed = await t.root.listed();
      if (!listed || t.hasDeferred || [QUEUE, STATUS].some((pid) => listed.includes(pid) || t.root.unlisted.has(pid)))
        return;
      if (["request.message-count", "supported.listed"].some((id) => t.findings.hasFailed(id))) return;
      const answer = t.counting ?? (await t.root.first(rdm.DEVICE_INFO.pid));
      t.expect(
        countIn(answer) === 0,
        answer,
        `its message count is ${countIn(answer)}, and with no QUEUED_MESSAGE should be 0`,
      );
    },
  },
  {
    id: "messages.queue",
    title: "The queue gives as many messages as are counted, and then an empty STATUS_MESSAGES.",
    needs: { risk: "messages" },
    async run(t) {
      if (!(await t.root.has(rdm.QUEUED_MESSAGE))) return;
      const collect = (type: number) => t.root.get(QUEUE, Uint8Array.of(type));
      let before = await t.root.get(rdm.DEVICE_INFO.pid);
      for (let taken = 0; taken < MAX_PARTS; taken++) {
        const message = await collect(SEVERITIES.advisory);
        const pid = message.response?.pid;
        if (pid === QUEUE && !t.expectAck(message)) return;
        if (isEmpty(message)) {
          t.expect(
            countIn(before) === 0,
            [before, message],
            `the first counts ${countIn(before)} messages, so the queue should not be empty`,
          );
          t.expect(
            countIn(message) === 0,
            message,
            `the queue is empty, so its message count should be 0, not ${countIn(message)}`,
          );
          await t.lookForRestart();
          // Firmware builds an ACK, a NACK and a mute's answer in different places.
          for (const question of [
            { pid: rdm.DEVICE_INFO.pid },
            { pid: UNASSIGNED_PID },
            ...(t.isLeftMuted ? [MUTE] : []),
          ]) {
            const after = await t.ask(question);
            // A new message may have come since.
            const isStuck = countIn(after) > 0 && isEmpty(await collect(SEVERITIES.advisory));
            t.expect(
              !isStuck,
              [message, after],
              `the queue is empty, so its message count should be 0, not ${countIn(after)}`,
            );
          }
          return;
        }
        if (pid !== STATUS)
          t.expect(
            countIn(before) > 0,
            [before, message],
            "a message was waiting, so the first should have counted it",
          );
        if (taken === 0 && pid !== STATUS) {
          const again = await collect(LAST);
          t.expect(again.response?.pid === pid, [message, again], "asking for the last message should give it again");
        }
        before = message;
      }
      t.expect(false, before, `the queue should have come to an end in ${MAX_PARTS} messages`);
    },
  },
  {
    id: "messages.status",
    title: "STATUS_MESSAGES gives only the severities that are asked for.",
    needs: { risk: "messages" },
    async run(t) {
      if (!(await t.root.has(rdm.STATUS_MESSAGES))) return;
      const none = await t.root.get(STATUS, Uint8Array.of(NONE));
      if (!t.expect(isEmpty(none), none, "it asks for no messages, so it should get an empty ACK")) return;
      const levels: Record<string, number> = { ...SEVERITIES, ...CLEARED_SEVERITIES };
      for (const type of ["error", "warning", "advisory"] as const) {
        if (!t.expectAck(await t.root.first(STATUS, Uint8Array.of(SEVERITIES[type])))) return;
        const { messages, answer } = await t.root.read(rdm.STATUS_MESSAGES, { type });
        t.expect(
          messages.every((message) => ((levels[message.type] ?? 0) & 0x0f) >= SEVERITIES[type]),
          answer,
          `it should give nothing less than ${type}`,
        );
        t.expect(
          messages.every(({ subDevice }) => subDevice <= MAX_SUB_DEVICES),
          answer,
          "each message should name the root or a sub-device",
        );
      }
      t.expectAck(await t.root.get(STATUS, Uint8Array.of(LAST)));
    },
  },
  {
    id: "overflow.restarts",
    title: "Another request ends an ACK_OVERFLOW answer, which then starts again from its first part.",
    hiddenBy: "joinsOverflow",
    watches: true,
    after: ["overflow.parts"],
    run: async (t) => t.overflowed && judgeRestart(t, t.overflowed),
  },
];

/** Breaks off an answer that has come in parts, and asks for it again. */
export async function judgeRestart(t: Tester, { request: { pid, subDevice, data }, oddity }: Answer): Promise<void> {
  const whole = await t.ask({ pid, subDevice, data });
  const first = (await t.once({ pid, subDevice, data })).noting(oddity);
  const other = await t.root.get(rdm.IDENTIFY_DEVICE.pid);
  const again = await t.ask({ pid, subDevice, data }, { anyData: true });
  const should = `it should give all ${whole.data.length} bytes again`;
  if (!t.findings.judge("overflow.restarts", sameBytes(again.data, whole.data), [first, other, again], should))
    t.root.spoiled.add(pid);
}
