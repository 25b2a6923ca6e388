import { FrameAssembler } from "./frame-assembler.ts";
import type { Fixture, Patch, Span } from "./types.ts";
import type { Universe } from "./universe.ts";

/** One patched fixture. There may be 100,000, so it holds little, and buffers only if it wants frames. */
export class PatchedFixture implements Patch {
  readonly #assembler: FrameAssembler | undefined;
  #views: readonly Uint8Array[] | undefined;
  #frame: Uint8Array | undefined;
  #present = false;
  #removed = false;

  /** `universes` has one entry for each span. */
  constructor(
    private readonly fixture: Fixture,
    private spans: readonly Span[],
    private readonly universes: readonly Universe[],
  ) {
    this.#assembler = fixture.wantsFrames ? new FrameAssembler(universes, () => this.#deliver()) : undefined;
    for (const universe of universes) {
      universe.fixtures.add(this);
      if (this.#assembler) universe.assemblers.add(this.#assembler);
    }
    this.checkSignal();
    if (this.#present) this.#assembler?.show();
  }

  get signal(): Patch["signal"] {
    if (this.#present) return "present";
    return this.universes.some((universe) => universe.hasHadSignal) ? "lost" : "none";
  }

  read(): Uint8Array {
    const frame = new Uint8Array(sizeOf(this.spans));
    gather(this.#views ?? this.#makeViews(), this.spans, frame);
    return frame;
  }

  move(spans: readonly Span[]): boolean {
    const { universes } = this;
    if (spans.length !== universes.length || spans.some((span, at) => span.universe !== universes[at]?.number))
      return false;
    if (this.fixture.wantsFrames !== (this.#assembler !== undefined)) return false;
    const last = this.#frame;
    this.spans = spans;
    this.#views = this.#frame = undefined;
    // In the middle of a set of universes, the last whole frame stands until the set is complete.
    if (this.#assembler?.open && last?.length === sizeOf(spans)) this.fixture.frame(last);
    else if (this.#present) this.#assembler?.show();
    return true;
  }

  remove(): void {
    this.#removed = true;
    this.#assembler?.reset();
    for (const universe of this.universes) {
      universe.fixtures.delete(this);
      if (this.#assembler) universe.assemblers.delete(this.#assembler);
    }
  }

  /** The signal is present while any of the fixture's universes has one. */
  checkSignal(): void {
    const present = this.universes.some((universe) => universe.present);
    if (present === this.#present) return;
    this.#present = present;
    if (!present) this.#assembler?.reset();
    this.fixture.signal(present);
  }

  #makeViews(): Uint8Array[] {
    return this.spans.flatMap(({ offset, length }, at) => [
      this.universes[at]?.levels.subarray(offset, offset + length) ?? new Uint8Array(length),
    ]);
  }

  /** Its buffers are made for the first frame: most of a large virtual rig never gets one. */
  #deliver(): void {
    if (this.#removed) return;
    this.#views ??= this.#makeViews();
    const [first] = this.#views;
    // A fixture within one universe is shown the levels in place.
    this.#frame ??= first && this.#views.length === 1 && first.length === this.spans[0]?.length ? first : this.read();
    if (this.#frame !== first) gather(this.#views, this.spans, this.#frame);
    this.fixture.frame(this.#frame);
  }
}

const sizeOf = (spans: readonly Span[]) => spans.reduce((size, span) => size + span.length, 0);

/** Slots past the end of a universe stay zero. */
function gather(views: readonly Uint8Array[], spans: readonly Span[], frame: Uint8Array): void {
  let at = 0;
  let index = 0;
  for (const view of views) {
    frame.set(view, at);
    at += spans[index++]?.length ?? 0;
  }
}
