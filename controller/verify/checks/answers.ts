// That the fixture answers, whatever a request's header holds, and the rules that every answer is held to.
import { sameBytes } from "../../../base/bytes.ts";
import { MAX_DATA_SIZE } from "../../../protocol/rdm/message.ts";
import { DEVICE_INFO, SOFTWARE_VERSION_LABEL } from "../../../protocol/rdm/parameters/index.ts";
import { formatUid, makeUid, manufacturerOf } from "../../../protocol/rdm/uid.ts";
import { Unusable } from "../findings.ts";
import { type Question, Stopped } from "../sender.ts";
import { type Check, type Tester, UN_MUTE } from "../tester.ts";

const INFO = { pid: DEVICE_INFO.pid };
const FIRST_PATIENCE_MS = 1000;

export const FIRST_ANSWER: Check = {
  id: "device.answers",
  title: "The fixture answers GET DEVICE_INFO.",
  async run(t) {
    if ((await t.awaitReturn(FIRST_PATIENCE_MS)) === undefined && t.last) {
      t.expect(false, t.last, "it should get an ACK, so look at the UID, the cable and the power");
      throw new Stopped("no-answer");
    }
    // Where nothing can be read, every other check would only find that again.
    if (!t.last?.response && !(await t.probe()).response) throw new Stopped("no-answer");
    if (!t.expectAck(await t.root.first(INFO.pid))) t.root.spoiled.add(INFO.pid);
  },
};

export const KEEPS_RUNNING: Check = {
  id: "fixture.keeps-running",
  title: "No request makes the fixture hang or restart.",
  watches: true,
  async run(t) {
    await t.lookForRestart();
    t.isLeftMuted = false;
    if (t.canMute) await t.ask(UN_MUTE);
    t.expect(true, await t.root.get(INFO.pid), "");
  },
};

/** Asks for the software's label with one header field changed, which should make no difference. */
async function askWith(t: Tester, fields: Partial<Question>, oddity: string): Promise<void> {
  const usual = await t.root.read(SOFTWARE_VERSION_LABEL);
  const answer = await t.ask({ pid: SOFTWARE_VERSION_LABEL.pid, ...fields }, { mayBeSilent: true });
  answer.oddity = oddity;
  t.expect(answer.isAck && sameBytes(answer.data, usual.answer.data), answer, "it should get the usual ACK");
}

export const REQUESTS: Check[] = [
  {
    id: "request.port",
    title: "A request from any port ID is answered.",
    link: ["headerFields"],
    after: ["header.response-type"],
    run: (t) =>
      t.each([0xff, 0x80, 4, 3, 2], async (portId) => {
        if (!t.findings.hasFailed("header.response-type")) await askWith(t, { portId }, `from port ${portId}`);
      }),
  },
  {
    id: "request.source",
    title: "A request from any controller's UID is answered.",
    link: ["headerFields"],
    run(t) {
      const sources = [makeUid(1, 1), makeUid(0x7fff, 0xffff_fffe), makeUid(manufacturerOf(t.uid), 0x80cc_01fe)];
      return t.each(sources, (source) => askWith(t, { source }, `from ${formatUid(source)}`));
    },
  },
  {
    id: "request.repeated-transaction",
    title: "A new request with the last one's transaction number gets its own answer.",
    link: ["headerFields"],
    after: ["answer.given"],
    async run(t) {
      const repeat = async () => {
        await t.root.get(SOFTWARE_VERSION_LABEL.pid);
        return t.probe({ transaction: t.last?.request.transaction });
      };
      const answer = await repeat().then((first) => (first.isSilent ? repeat() : first));
      answer.oddity = "with the transaction number of the request before";
      if (answer.reply === "unknown") throw new Unusable(answer, true);
      t.expect(!answer.isSilent, answer, "it should get an ACK");
    },
  },
  {
    id: "request.message-count",
    title: "A request's message count is not copied into the answer.",
    link: ["headerFields"],
    async run(t) {
      // Controllers must send 0, so a fixture may ignore or refuse these.
      const echoes = [];
      for (const messageCount of [0x55, 0x2a]) {
        const answer = await t.ask({ ...INFO, messageCount }, { mayBeSilent: true });
        answer.oddity = `with message count ${messageCount}`;
        echoes.push(answer.response?.messageCount === messageCount);
        if (
          !t.expect(
            echoes.length < 2 || echoes.includes(false),
            answer,
            "its message count should be its own, not the request's",
          )
        )
          return;
      }
    },
  },
  {
    id: "request.longest",
    title: "Requests up to the longest frame are refused, and not ignored.",
    async run(t) {
      await t.root.read(DEVICE_INFO);
      await t.each([33, 64, 128, MAX_DATA_SIZE - 1, MAX_DATA_SIZE], async (size) => {
        const answer = await t.ask({ ...INFO, data: new Uint8Array(size).fill(0xfe) }, { mayBeSilent: true });
        // A fixture that takes any stray data has its finding already.
        if (!answer.isSilent && t.findings.hasFailed("get.length")) throw new Unusable(answer);
        t.expectNack(answer, "FORMAT_ERROR", "PACKET_SIZE_UNSUPPORTED", "BUFFER_FULL");
      });
    },
  },
];

const watching = (id: string, title: string, more?: Partial<Check>): Check => ({ id, title, watches: true, ...more });
const EXACT: Partial<Check> = { link: ["exactAnswers"] };

/** Judged in header-rules.ts, data-rules.ts, asker.ts and setting.ts, as the other checks' answers come. */
export const EVERY_ANSWER: Check[] = [
  watching("header.transaction", "An answer has its request's transaction number, whichever that is.", {
    link: ["headerFields"],
    run(t) {
      const unused = Array.from({ length: 256 }, (_, number) => number).filter((number) => !t.transactions.has(number));
      return t.each(unused, (transaction) => t.ask({ ...INFO, transaction }));
    },
  }),
  watching("header.frame", "An answer is a whole RDM response."),
  watching("header.length", "An answer's two length fields match its bytes.", EXACT),
  watching("header.checksum", "An answer's checksum is right.", EXACT),
  watching("header.extra-bytes", "Nothing comes before or after an answer.", EXACT),
  watching("header.uids", "An answer is from the fixture, and to the controller that asked.", {
    link: ["headerFields"],
  }),
  watching("header.sub-device", "An answer has its request's sub-device."),
  watching("header.class", "An answer's command class matches its request's."),
  watching("header.pid", "An answer has its request's PID."),
  watching("header.response-type", "An answer's response type is one that fits it."),
  watching("header.nack", "A NACK carries one reason that the standards define."),
  watching("answer.given", "Every request for the fixture is answered.", { link: ["silence"] }),
  watching("answer.length", "A GET's ACK carries as much data as its PID defines."),
  {
    ...watching("answer.set-length", "A SET's ACK carries no data, unless its PID defines some."),
    needs: { write: true },
  },
  watching("answer.index", "An answer is about the sensor, personality or slot that was asked for."),
  watching("answer.values", "Each field of an answer has a value that its PID allows."),
  watching("answer.text", "Text is printable."),
  watching("timer.collected", "The answer that an ACK_TIMER promises can be collected.", { hiddenBy: "followsTimers" }),
  watching("overflow.parts", "An answer in ACK_OVERFLOW parts comes to an end.", { hiddenBy: "joinsOverflow" }),
  watching("set.refused-unchanged", "A SET that is refused changes nothing.", { needs: { write: true } }),
];
