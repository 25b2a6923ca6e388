// The driver and device charts with their real actions, on a port that answers before it returns, as spidev does.
import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import { DeviceClient } from "../../../workers/bus/device-client.ts";
import { SpiDriver } from "../../../workers/bus/driver.ts";
import { createStats } from "../../../workers/bus/messages.ts";

/** `log` has each state entered, each message as hex with `+` if the chip stays selected, and each completion. */
function blockingBus(answer = () => [0xaa]) {
  const clock = new ManualClock();
  const driver = new SpiDriver(clock);
  const log = [];
  const note = (text) => log.push(clock.now() > 0 ? `${text} @${clock.now()}` : text);
  const port = {
    open: () => note("open"),
    close: () => note("close"),
    exchange(message, done) {
      const { output, inputLength, pauseUs, keepSelected } = message;
      note(
        `[${output.toHex()}${pauseUs ? ` ${pauseUs}µs ` : ""}${"00".repeat(inputLength)}]${keepSelected ? "+" : ""}`,
      );
      const given = answer(message);
      done(given instanceof Error ? given : Uint8Array.from(given));
    },
  };
  const device = new DeviceClient({ clock, driver, port, stats: createStats(), onHealth() {}, onOpen() {} });
  device.start();
  driver.actor.watch(({ value }) => note(value.waiting ? `waiting.${value.waiting}` : value));
  expect(log.splice(0)).toEqual(["open", "idle"]);
  const complete = (result) => note(result instanceof Error ? `error: ${result.message}` : `done ${result.toHex()}`);
  const send = (transfer) => device.send({ transfer: { output: Uint8Array.of(3), ...transfer }, complete });
  return { clock, log, send };
}

const poll = { output: Uint8Array.of(5), mask: 1, ready: 1, timeoutMs: 1 };

test.each([
  ["a write", {}, "sending, [03], idle, done aa"],
  ["a write and a latch", { waitUs: 500 }, "sending, [03], waiting.settling, idle @1, done aa @1"],
  ["a write and a read", { inputLength: 1 }, "sending, [0300], reading, idle, done aa"],
  [
    "a wait too short for a timer",
    { waitUs: 999, inputLength: 1 },
    "sending, [03 999µs 00], waiting.settling, reading, idle, done aa",
  ],
  [
    "a write, a 50 ms wait and a read",
    { waitUs: 50_000, inputLength: 1 },
    "sending, [03]+, waiting.settling, reading @50, [00] @50, idle @50, done aa @50",
  ],
  [
    "a poll that is answered",
    { poll: { ...poll, ready: 0 }, inputLength: 1 },
    "sending, [03]+, waiting.settling, waiting.polling, [05]+, reading, [00], idle, done aa",
  ],
])("each phase is entered before its bytes go: %s", (_, transfer, expected) => {
  const { clock, log, send } = blockingBus();
  send(transfer);
  clock.advance(100);
  expect(log.join(", ")).toBe(expected);
});

test("a poll's time-out deselects the chip, then fails the transfer, and only then does the next begin", () => {
  const { clock, log, send } = blockingBus();
  send({ poll, inputLength: 1 });
  send({ output: Uint8Array.of(4) });
  clock.advance(100);
  expect(log.join(", ").replaceAll(" @1", "")).toBe(
    "sending, [03]+, waiting.settling, waiting.polling, [05]+, waiting.pausing, waiting.polling, [05]+, " +
      "waiting.givingUp, [], failing, error: the device was not ready within 1 ms, idle, sending, [04], idle, done aa",
  );
});

test("a failed read closes the port before the client hears of it, and nothing goes until it is open again", () => {
  const { clock, log, send } = blockingBus(({ inputLength }) => (inputLength > 0 ? new Error("EIO") : []));
  send({ waitUs: 2000, inputLength: 1 });
  send({});
  clock.advance(252);
  expect(log.join(", ").replaceAll(/ @2\b/g, "")).toBe(
    "sending, [03]+, waiting.settling, reading, [00], close, failing, error: EIO, idle, " +
      "sending, failing, error: EIO, idle, open @252",
  );
});
