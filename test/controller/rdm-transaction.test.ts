import { expect, test } from "bun:test";
import { NO_BYTES } from "../../base/bytes.ts";
import { ManualClock } from "../../base/clock.ts";
import { RdmTransaction } from "../../controller/rdm-transaction.ts";
import { TransactionActors } from "../../controller/transaction-actors.ts";
import { ackResponse, CommandClass, nackResponse, timerResponse } from "../../protocol/rdm/message.ts";
import { DESK, FIXTURE } from "../support/fake-line.ts";

const COMMAND = { destination: FIXTURE, subDevice: 0, commandClass: CommandClass.GET, pid: 0xf0, data: NO_BYTES };

function over(exchange) {
  const [clock, created] = [new ManualClock(), []];
  const actors = new TransactionActors(clock, (_, number) => created.push(number));
  const transaction = new RdmTransaction({ description: "a line", exchange }, DESK, { retries: 0 }, clock, actors);
  return { transaction, clock, created };
}

test("run gives a NACK as a response, with the other queued messages that it read", async () => {
  const replies = [
    (request) => timerResponse(request, 100),
    (request) => ({ ...ackResponse(request), pid: 0x82 }),
    (request) => ({ ...nackResponse(request, "HARDWARE_FAULT"), pid: COMMAND.pid }),
  ];
  const { transaction, clock } = over(async (request) => replies.shift()(request));
  const others = [];
  const result = transaction.run(COMMAND, ({ pid }) => others.push(pid));
  await Bun.sleep(0);
  clock.advance(100);
  expect(await result).toMatchObject({ response: { pid: COMMAND.pid, data: Uint8Array.of(0, 2) } });
  expect(others).toEqual([0x82]);
});

test("transactions that overlap get an actor each, and actors are reused, even after the link fails", async () => {
  const { transaction, created } = over(async (request) => {
    if (request.destination === 0) throw new Error("unplugged");
    return request.destination === 1 ? "silence" : ackResponse(request);
  });
  const run = (destination) => transaction.run({ ...COMMAND, destination }).catch(({ message }) => message);
  for (let round = 0; round < 2; round++) {
    const results = await Promise.all([0, 1, 2].map(run));
    expect(results).toMatchObject(["unplugged", { problem: "silence", tries: 1 }, { response: { source: 2 } }]);
  }
  expect(created).toEqual([1, 2, 3]);
});
