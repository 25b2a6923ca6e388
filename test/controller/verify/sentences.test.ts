// A finding must lead a firmware's author to the request that is at fault.
import { expect, test } from "bun:test";
import { readU16 } from "../../../base/bytes.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES } from "../../../protocol/rdm/uid.ts";
import { bench, EVERYTHING, findings, MODELS } from "./bench.ts";
import {
  answers,
  any,
  both,
  bytes,
  DISCOVERY,
  data,
  garbles,
  ignores,
  lists,
  set,
  withSum,
  word,
} from "./fault-kit.ts";

const found = async (fault, only, model = MODELS.fan) =>
  findings(await (await bench(model, fault)).run({ ...EVERYTHING, only }));

test("data in a SET's ACK is not hidden behind a GET's wrong length", async () => {
  const echoes = answers(set(rdm.DEVICE_LABEL), (ack, { request }) => ack.responseType === 0 && { data: request.data });
  const fault = both(
    data(rdm.MANUFACTURER_LABEL, () => new Uint8Array(33)),
    echoes,
  );
  expect(await found(fault, ["answer"])).toEqual([
    expect.stringMatching(/^answer.length: GET MANUFACTURER_LABEL .* 0 to 32 bytes\.$/),
    expect.stringMatching(/^answer.set-length: SET DEVICE_LABEL .*; its ACK should carry no data\.$/),
  ]);
});

test("a further case is named by the request that was not obeyed, and not by the one that showed it", async () => {
  const deaf = ignores(
    ({ commandClass, destination, pid }) => commandClass === DISCOVERY && destination === ALL_DEVICES && pid > 1,
  );
  expect(await found(deaf, ["address.broadcast-mute"])).toEqual([
    expect.stringMatching(/should have been muted\. Also at DISCOVERY DISC_UN_MUTE for ffff:ffffffff\.$/),
  ]);
});

test("a lost answer is told with the request before it, which may have caused a restart", async () => {
  const stumbles = ({ frame, request, line, state }) => {
    const { isDown } = state;
    state.isDown = request && set(rdm.DEVICE_LABEL)(request) && request.data.length === 33;
    return isDown ? undefined : line(frame);
  };
  expect(await found(stumbles, ["answer.given"])).toEqual([
    expect.stringMatching(/^answer.given: SET DEVICE_LABEL .*33 bytes.*, and GET DEVICE_LABEL got no answer;/),
  ]);
});

test("a frame that is cut short is not told to shorten its data length, and a made-up PID is explained", async () => {
  const cuts = garbles(any, (frame) => (frame[16] === 2 ? withSum(frame.slice(0, 26).with(2, 24)) : frame));
  expect(await found(cuts, ["header.length"])).toEqual([
    expect.stringContaining(
      "GET 0x7fd3 (an unassigned PID) got a NACK; its message length is 24 and its data length 2, " +
        "with 0 bytes of data; the data length should count the data, and the message length be 24 more.",
    ),
  ]);
});

test("a list with its bytes swapped is called that", async () => {
  const swapped = lists((pids) => pids.map((pid) => readU16(word(pid).toReversed(), 0)));
  expect(await found(swapped, ["supported.listed"], MODELS.sensor)).toEqual([
    expect.stringMatching(/With its bytes swapped it is [A-Z_]+, which is answered\./),
  ]);
});

test("a queued answer says what it came as", async () => {
  const defers = async ({ frame, request, line, state }) => {
    const answer = await line(frame);
    const empty = (type) =>
      withSum(
        bytes(...answer.subarray(0, 24), 0, 1, 0, 0)
          .with(2, 26)
          .with(16, type)
          .with(23, 2),
      );
    if (request?.pid === rdm.DEVICE_INFO.pid && request.subDevice === 1) {
      state.isOwed = true;
      return empty(1);
    }
    if (request?.pid !== rdm.QUEUED_MESSAGE.pid || !state.isOwed) return answer;
    state.isOwed = false;
    return withSum(empty(2).with(21, 0).with(22, rdm.DEVICE_INFO.pid));
  };
  expect(await found(defers, ["timer.collected"])).toContainEqual(
    expect.stringContaining("but it gave GET_RESPONSE DEVICE_INFO for sub-device 0."),
  );
});
