import type { StripConfig } from "../../protocol/chips/config.ts";
import { segmentProblem, type WireConfig, wireOf } from "../../protocol/chips/segments.ts";
import { frameSize } from "../../protocol/chips/strip.ts";
import { type PackedFrame, packFrame } from "../../workers/bus/messages.ts";
import type { BusConnection } from "./connection.ts";
import type { SegmentHandle } from "./segment-handle.ts";

/** A segment's pixels. It keeps its last look when its handle has closed, as a whole strip does. */
interface Place {
  config: StripConfig;
  frame: Uint8Array;
  handle: SegmentHandle | undefined;
}

const wiresByBus = new WeakMap<BusConnection, Map<string, SharedWire>>();

/** The segments of one strip. Their frames go to the bus as one, through the device that the first of them has open. */
export class SharedWire {
  places: Place[] = [];
  carrier: SegmentHandle | undefined;
  /** What the carrier's device is opened with. */
  config: WireConfig | undefined;
  #look: PackedFrame | undefined;
  #isRearranged = false;
  #isDue = false;
  #hasLook = false;

  static of(bus: BusConnection, { spi, strip }: StripConfig): SharedWire {
    const wires = wiresByBus.getOrInsert(bus, new Map());
    return wires.getOrInsertComputed(`${spi} ${strip}`, () => {
      for (const [name, wire] of wires) if (!wire.places.some(({ handle }) => handle)) wires.delete(name);
      return new SharedWire();
    });
  }

  /** Gives a segment its place, or another. Places that were left give way to it. */
  place(handle: SegmentHandle): void {
    const { config } = handle.spec;
    const others = this.places.filter((place) =>
      place.handle ? place.handle !== handle : !segmentProblem(config, place.config),
    );
    this.places = [...others, { config, frame: handle.look.frame, handle }];
    this.#isRearranged = true;
    this.#sendSoon();
  }

  leave(handle: SegmentHandle): void {
    this.sendIfDue();
    for (const place of this.places) if (place.handle === handle) place.handle = undefined;
    if (this.carrier !== handle) return;
    this.carrier = undefined;
    this.#isRearranged = true;
    this.#sendSoon();
  }

  show(): void {
    this.#hasLook = true;
    this.#sendSoon();
  }

  readonly sendIfDue = (): void => {
    if (!this.#isDue) return;
    this.#isDue = false;
    if (this.#isRearranged) this.#arrange();
    if (!this.#look || !this.#hasLook) return;
    let at = 0;
    for (const { frame } of this.places) {
      this.#look.request[2].set(frame, at);
      at += frame.length;
    }
    this.carrier?.carry(this.#look);
  };

  /** After the segments that follow the same packet have all had their frames. */
  #sendSoon(): void {
    if (!this.#isDue) queueMicrotask(this.sendIfDue);
    this.#isDue = true;
  }

  #arrange(): void {
    this.#isRearranged = false;
    this.carrier ??= this.places.find(({ handle }) => handle)?.handle;
    if (!this.carrier) return;
    const segments = this.places.map(({ config }) => config);
    this.config = wireOf(this.carrier.spec.config, segments);
    this.#look = packFrame(this.carrier.id, frameSize(this.config));
    this.carrier.open();
  }
}
