import { decodeRequest, encodeFrame } from "../../protocol/rdm/frame.ts";
import { ackResponse } from "../../protocol/rdm/message.ts";
import { isBroadcast, isDirectedTo, readUid } from "../../protocol/rdm/uid.ts";
import { discoveryLine } from "./discovery-line.ts";

// E1.11 and E1.20, in milliseconds.
const SLOT = 0.044;
const BREAK_AND_MARK = 0.188;
const TURNAROUND = 1;
const LOST_RESPONSE = 2.8;
const DUB_WINDOW = 5.8;
/** Enttec's default of 40 frames a second, and an FTDI chip at its quickest. */
const REPEAT_PERIOD = 25;
const USB = 1;

/** The habits of vanvught/rpidmx512's firmware, which sends its maker's number with the high byte first. */
export const RPIDMX512 = {
  manufacturer: [0x0050, "gd32-dmx.org"],
  model: [1, "Orange Pi Zero DMX USB Pro"],
  faults: { timeoutMs: 1000, lenient: true },
};

/** A DMXking with two ports that does not tell their number, and one with four that does. */
export const ULTRA_DMX_PRO = { manufacturer: [0x6a6b, "DMXking.com"], model: [2, "ultraDMX Pro"] };
export const FOUR_PORT_DMXKING = { manufacturer: [0x6a6b, "DMXking.com"], model: [9, "Four ports"], ports: 4 };

const onLine = (bytes) => BREAK_AND_MARK + bytes.length * SLOT;
const named = ([id, name]) => [id & 0xff, id >> 8, ...Buffer.from(name)];

/**
 * A DMX USB Pro and its cable, byte by byte and with the line's timing, on any clock. As on real ones, a request cuts
 * off the frame that is on the line, and levels that come during a request are thrown away.
 *
 * `fixtures` are those of `discoveryLine`, and may also have `answersBroadcasts` and `messageCount`. A GET gives `answerSize` bytes.
 * One with `respond`, such as a `PanelFixture`, makes its own answers to GETs and SETs.
 * In their place, `cable` may be given each frame, and a function to call with the bytes that come back.
 * Each switch in `faults` may be changed while it runs:
 * - `noTimeoutAfterDub`, `noTimeouts`: the time-out message is missing behind a DUB's answer, or always
 * - `timeoutMs`: silence is reported only after this long
 * - `shorted`: every request is followed by a damaged byte, and nothing else
 * - `wedged`: it takes bytes and does nothing
 * - `otherDmx`: another sender's DMX is reported before each answer
 * - `oneByteAtATime`: what it says comes in single bytes
 * - `lenient`: a message without its end byte is acted on all the same, at the next end byte or after 600 bytes
 * - `bootsUntil`: it hears nothing before this time
 * - `deafMs`: it hears nothing for this long after levels, as a board that drives pixels with its interrupts off
 * - `ignores`: labels that its firmware lacks
 * - `onChangeOnly`: it passes on nothing from the line until label 8 says otherwise
 * - `sniffs`: it sends no DMX; `sniff()` reports traffic
 */
export class SimulatedUsbPro {
  faults = {};
  /** Whole frames on the line, each `{ at, slots }`. */
  frames = [];
  /** Frames that a request cut off, and requests that came while one was on the line. */
  cutFrames = 0;
  overlaps = 0;
  /** The RDM requests that went on the line. */
  requests = [];
  answerSize = 19;
  /** Every message of levels that it has taken, each `{ at, label, slots }`. */
  given = [];
  #input = [];
  #levels;
  #frameTimer;
  #frame;
  #requestTimer;

  constructor({
    clock,
    write,
    fixtures = [],
    cable,
    collision,
    firmware = [2, 4],
    manufacturer,
    model,
    hardware,
    ports,
    outputRate = 40,
    faults,
  }) {
    Object.assign(this, { clock, write, cable, collision, firmware, manufacturer, model, hardware, outputRate });
    this.ports = ports;
    this.faults = { ...faults };
    this.connect(fixtures);
  }

  /** Replaces what is on the cable. */
  connect(fixtures) {
    this.fixtures = fixtures.map((fixture) => (typeof fixture === "number" ? { uid: fixture } : fixture));
    this.line = discoveryLine(fixtures, this.collision);
  }

  /** Takes bytes from the host. */
  receive(bytes) {
    const input = this.#input;
    for (const byte of this.faults.wedged || this.clock.now() < this.faults.bootsUntil ? [] : bytes) {
      if (input.length > 0 || byte === 0x7e) input.push(byte);
      if (input.length < 5 || input.length < 5 + input[2] + 256 * input[3]) continue;
      const { lenient } = this.faults;
      if (lenient && byte !== 0xe7 && input.length < 605) continue;
      const [, label, low, high, ...data] = input.splice(0);
      if (lenient || byte === 0xe7) this.#handle(label, Uint8Array.from(data.slice(0, low + 256 * high)));
    }
  }

  /** A frame comes down the cable from a desk. It is passed on only while the interface listens, and passes on all. */
  hear(slots, { startCode = 0, status = 0 } = {}) {
    const { wedged, onChangeOnly } = this.faults;
    if (!this.#levels && !wedged && !onChangeOnly) this.#say(5, [status, startCode, ...slots]);
  }

  /** What one of a DMXking's ports has been given. */
  givenTo(port) {
    return this.given.filter(({ label }) => label === 99 + port);
  }

  sniff() {
    this.#say(0x81, new Uint8Array(200));
  }

  stop() {
    this.clock.clearTimeout(this.#frameTimer);
    this.clock.clearTimeout(this.#requestTimer);
  }

  #say(label, data = []) {
    const bytes = Uint8Array.of(0x7e, label, data.length & 0xff, data.length >> 8, ...data, 0xe7);
    const chunks = this.faults.oneByteAtATime ? [...bytes].map((byte) => Uint8Array.of(byte)) : [bytes];
    this.clock.setTimeout(() => chunks.map(this.write), USB);
  }

  #handle(label, data) {
    const isLevels = label === 6 || label === 100;
    if (this.faults.ignores?.includes(label) || (isLevels && this.faults.sniffs)) return;
    if (label > 100 && label < 108) return this.given.push({ at: this.clock.now(), label, slots: data.subarray(1) });
    if (label !== 3 && !isLevels) this.#haltLevels();
    if (label === 3) this.#say(3, [this.firmware[1], this.firmware[0], 9, 1, this.outputRate]);
    else if (label === 8) this.faults.onChangeOnly = data[0] === 1;
    else if (label === 14 && this.hardware) this.#say(14, [this.hardware]);
    else if (label === 10) this.#say(10, [0x31, 0x60, 0x40, 0x02]);
    else if (label === 99 && this.ports) this.#say(99, [this.ports]);
    else if (label === 77 && this.manufacturer) this.#say(77, named(this.manufacturer));
    else if (label === 78 && this.model) this.#say(78, named(this.model));
    else if (label === 7 || label === 11) this.#transmit(label, data);
    else if (isLevels && this.#requestTimer === undefined) {
      if (this.faults.deafMs) this.faults.bootsUntil = this.clock.now() + this.faults.deafMs;
      this.given.push({ at: this.clock.now(), label, slots: data.subarray(1) });
      const wasHalted = !this.#levels;
      this.#levels = data;
      if (wasHalted) this.#sendFrame();
    }
  }

  #sendFrame() {
    const { clock } = this;
    const lengthMs = onLine(this.#levels);
    this.#frame = { at: clock.now() + lengthMs, slots: this.#levels.subarray(1) };
    this.#frameTimer = clock.setTimeout(() => {
      this.frames.push(this.#frame);
      this.#frame = undefined;
      this.#frameTimer = clock.setTimeout(() => this.#sendFrame(), REPEAT_PERIOD - lengthMs);
    }, lengthMs);
  }

  #haltLevels() {
    // In real time, a frame may have ended before its timer has fired.
    if (this.#frame?.at <= this.clock.now()) this.frames.push(this.#frame);
    else if (this.#frame) this.cutFrames++;
    this.clock.clearTimeout(this.#frameTimer);
    this.#levels = this.#frame = undefined;
  }

  #transmit(label, frame) {
    const { clock, faults } = this;
    if (this.#requestTimer !== undefined) this.overlaps++;
    clock.clearTimeout(this.#requestTimer);
    const request = decodeRequest(frame, 1);
    this.requests.push(request);
    const listen = (answer) => this.#listen(label, frame, answer);
    if (this.cable) this.cable(frame, listen);
    else listen(faults.shorted || faults.onChangeOnly ? undefined : this.#answerTo(request, label === 11));
  }

  #listen(label, frame, answer) {
    const { clock, faults } = this;
    const window = label === 11 ? DUB_WINDOW : answer ? TURNAROUND + onLine(answer) : LOST_RESPONSE;
    const waitMs = onLine(frame) + (answer ? window : (faults.timeoutMs ?? window));
    this.#requestTimer = clock.setTimeout(() => {
      this.#requestTimer = undefined;
      if (faults.otherDmx) this.#say(5, new Uint8Array(514).fill(0xcc, 2));
      if (faults.shorted) return this.#say(5, [2, 0]);
      if (answer) this.#say(5, [0, ...answer]);
      if (!faults.noTimeouts && (!answer || (label === 11 && !faults.noTimeoutAfterDub))) this.#say(12);
    }, waitMs);
  }

  #answerTo(request, isDub) {
    const { line, fixtures } = this;
    const { destination, commandClass, pid, data } = request;
    if (isDub) return Bun.peek(line.branch(readUid(data), readUid(data, 6)));
    const { messageCount } = fixtures.find(({ uid }) => uid === destination) ?? {};
    const ack = (size, source = destination) =>
      encodeFrame({ ...ackResponse(request, new Uint8Array(size), messageCount), source });
    if (commandClass === 0x10 && pid === 2) return Bun.peek(line.mute(destination)) ? ack(2) : undefined;
    if (commandClass === 0x10) line.unMute(destination);
    const addressed = fixtures.filter((each) => each.respond && isDirectedTo(destination, each.uid));
    if (commandClass !== 0x10 && addressed.length > 0) {
      const [response] = addressed.map((each) => each.respond(request));
      return response && !isBroadcast(destination) ? encodeFrame(response) : undefined;
    }
    const speaker = fixtures.find(
      ({ uid, answersBroadcasts }) =>
        isDirectedTo(destination, uid) && (answersBroadcasts || !isBroadcast(destination)),
    );
    return speaker && ack(commandClass === 0x20 ? this.answerSize : 2, speaker.uid);
  }
}
