import { expect, test } from "bun:test";
import { NonBlockingSender } from "../../io/non-blocking-sender.ts";

function senderWithRoom(room) {
  const wire = { room, writes: [], errors: [] };
  const write = (bytes) => {
    const taken = Math.min(wire.room, bytes.length);
    wire.room -= taken;
    if (taken > 0) wire.writes.push([...bytes.subarray(0, taken)]);
    return taken;
  };
  return { wire, sender: new NonBlockingSender({ write, onError: (problem) => wire.errors.push(problem) }) };
}

test("what the socket does not take follows on drain, in order", () => {
  const { wire, sender } = senderWithRoom(2);
  sender.send(Uint8Array.of(1, 2, 3));
  sender.send(Uint8Array.of(4));
  wire.room = 10;
  sender.drain();
  expect(wire.writes).toEqual([
    [1, 2],
    [3, 4],
  ]);
});

test("the limit is soft: whole messages are taken until it is reached, then refused", () => {
  const { sender } = senderWithRoom(0);
  expect([1023, 500, 1].map((size) => sender.send(new Uint8Array(size)))).toEqual([true, true, false]);
  expect(sender.waitingBytes).toBe(1523);
});

test("gathering shares writes, and refuses nothing that the socket would take", () => {
  const { wire, sender } = senderWithRoom(10_000);
  sender.gather(() => {
    for (let count = 0; count < 30; count++) expect(sender.send(new Uint8Array(100))).toBe(true);
  });
  expect(wire.writes.map(({ length }) => length)).toEqual([1100, 1100, 800]);
});

test("a failed write is reported, and nothing is kept", () => {
  const { wire, sender } = senderWithRoom(-1);
  sender.send(Uint8Array.of(1));
  expect([wire.errors.length, sender.waitingBytes]).toEqual([1, 0]);
});
