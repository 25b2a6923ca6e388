import { constants } from "node:fs";
import { dirname } from "node:path";
import { libc } from "./libc.ts";
import { closeFd, follow } from "./tty.ts";

// From Linux's inotify.h.
const IN_CLOSE = 0x18;
const IN_OPEN = 0x20;
const IN_Q_OVERFLOW = 0x4000;
const IN_CLOEXEC = 0x8_0000;
const EVENT_HEADER_SIZE = 16;

export interface OpenListener {
  first(): void;
  last(): void;
  lost(reason: string): void;
}

/**
 * Counts who has a file open. A pseudo-terminal's own hang-up will not do: it is missed when the application reopens
 * at once, and nothing signals its end.
 */
export class OpenCounter {
  readonly #fd = libc().inotify_init1(constants.O_NONBLOCK | IN_CLOEXEC);
  readonly #events = new Uint8Array(new ArrayBuffer(4096));
  readonly #watch: number;
  readonly #stopReading: () => Promise<void>;
  #count = 0;

  constructor(
    path: string,
    private readonly listener: OpenListener,
  ) {
    const watch = (target: string) =>
      libc().inotify_add_watch(this.#fd, Buffer.from(`${target}\0`), IN_OPEN | IN_CLOSE);
    this.#watch = watch(path);
    // The kernel merges equal events that follow each other. The folder's events come between, so none is merged.
    if (this.#watch < 0 || watch(dirname(path)) < 0) {
      if (this.#fd >= 0) void closeFd(this.#fd);
      throw new Error(`cannot watch ${path}; the limits in /proc/sys/fs/inotify may have been reached`);
    }
    this.#stopReading = follow(this.#fd, { data: (events) => this.#take(events), lost: listener.lost });
  }

  get any(): boolean {
    return this.#count > 0;
  }

  /** Takes what has happened but has not been delivered yet. */
  catchUp(): void {
    for (;;) {
      const size = libc().read(this.#fd, this.#events, this.#events.length);
      if (size <= 0) return;
      this.#take(this.#events.subarray(0, size));
    }
  }

  async close(): Promise<void> {
    await this.#stopReading();
    await closeFd(this.#fd);
  }

  #take(events: Uint8Array): void {
    const view = new DataView(events.buffer, events.byteOffset, events.length);
    for (let at = 0; at < events.length; at += EVENT_HEADER_SIZE + view.getUint32(at + 12, true)) {
      const mask = view.getUint32(at + 4, true);
      if (mask & IN_Q_OVERFLOW) this.listener.lost("it was opened and closed too often to keep count");
      if (view.getInt32(at, true) !== this.#watch) continue;
      if (mask & IN_OPEN && ++this.#count === 1) this.listener.first();
      if (mask & IN_CLOSE && this.any && --this.#count === 0) this.listener.last();
    }
  }
}
