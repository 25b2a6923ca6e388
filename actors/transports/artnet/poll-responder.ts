import { messageOf } from "../../../base/error.ts";
import type { NetworkConfig } from "../../../config/network.ts";
import type { ArtAddress } from "../../../protocol/artnet/address.ts";
import { type ArtPoll, encodePollReply } from "../../../protocol/artnet/poll.ts";
import { encodeTod } from "../../../protocol/artnet/rdm.ts";
import type { PartContext } from "../../universes/part-context.ts";
import type { PacketFilter } from "../packet-filter.ts";
import { NodeSettings } from "./node-settings.ts";
import type { NodeSocket } from "./node-socket.ts";
import { MAX_BIND_INDEX, type Page, Pages } from "./pages.ts";
import { ReplyPacer } from "./reply-pacer.ts";

/** The node report's codes for "power-on tests passed" and "user fault". */
const REPORT = { ok: "#0001", fault: "#000f" } as const;

/** What the node says about itself: its ports, their names and their devices. */
export class PollResponder {
  readonly #replyPacer: ReplyPacer;
  readonly #settings: NodeSettings;
  #pages = new Pages([], 1);
  #polls = 0;

  constructor(
    private readonly config: NetworkConfig,
    private readonly context: PartContext,
    private readonly packetFilter: PacketFilter,
    private readonly nodeSocket: NodeSocket,
  ) {
    this.#replyPacer = new ReplyPacer(context.clock);
    this.#settings = new NodeSettings(context);
  }

  /** Follows the universes in use. */
  update(): void {
    const universes = this.context.universes.numbers;
    this.#pages = new Pages(universes, this.config.ports_per_reply);
    this.#settings.restore(universes);
    const { length } = this.#pages.all;
    if (length <= MAX_BIND_INDEX) return;
    const advice = "a console that tells ports apart by bind index will not list them all; see network.ports_per_reply";
    this.packetFilter.warnOnce("pages", `${length} poll replies share ${MAX_BIND_INDEX} bind indexes, so ${advice}`);
  }

  poll({ target }: ArtPoll, port: number, address: string): void {
    if (!this.#admits(address, "poll")) return;
    this.#polls++;
    const wanted = (universe: number) => !target || (universe >= target.first && universe <= target.last);
    const pages = target ? this.#pages.all.filter((page) => page.universes.some(wanted)) : this.#pages.all;
    this.#answer(`poll ${target?.first} ${target?.last}`, this.#replies(pages), port, address);
  }

  table(universe: number, port: number, address: string): void {
    const page = this.#pages.of(universe);
    const subject = `table ${universe}`;
    if (page && this.#admits(address, subject)) this.#answer(subject, this.#blocks(page, universe), port, address);
  }

  /** Answers with a poll reply, which shows the controller whether the change was made. */
  async program(change: ArtAddress, port: number, address: string): Promise<void> {
    const page = this.#pages.at(change.bindIndex);
    const subject = `address ${change.bindIndex}`;
    if (!page || !this.#admits(address, subject, !this.#settings.busy)) return;
    try {
      if (!this.config.read_only) await this.#settings.change(page, change);
    } catch (error) {
      this.packetFilter.dropped.error.value++;
      this.packetFilter.warnOnce("unsaved", `ArtAddress from ${address} could not be saved: ${messageOf(error)}`);
    }
    this.#answer(subject, this.#replies([page]), port, address);
  }

  stop(): void {
    this.#replyPacer.clear();
  }

  #admits(address: string, subject: string, hasRoom = true): boolean {
    const admitted = hasRoom && this.#replyPacer.admits(address, subject);
    if (!admitted) this.packetFilter.drop("rate_limited", `${address} asks too often`);
    return admitted;
  }

  #answer(subject: string, packets: Iterator<Uint8Array>, port: number, address: string): void {
    this.#replyPacer.answer(`${address}:${port} ${subject}`, packets, (packet) =>
      this.nodeSocket.reply(packet, port, address),
    );
  }

  *#blocks({ bindIndex, universes }: Page, universe: number): Generator<Uint8Array> {
    const place = { universe, bindIndex, port: universes.indexOf(universe) + 1 };
    yield* encodeTod(place, this.context.universes.port(universe).uids);
  }

  *#replies(pages: readonly Page[]): Generator<Uint8Array> {
    const { levels, health } = this.context;
    const [failing] = health.problems.keys();
    const count = String(this.#polls % 10_000).padStart(4, "0");
    const report = failing ? `${REPORT.fault} [${count}] Fault: ${failing}` : `${REPORT.ok} [${count}] Running`;
    for (const page of pages) {
      const ports = page.universes.map((universe) => {
        const { signal, sources, mode } = levels.status(universe);
        return { universe, active: signal, merging: sources.length > 1, ltp: mode === "ltp" };
      });
      yield encodePollReply({
        address: this.nodeSocket.on?.address ?? "",
        mac: this.nodeSocket.on?.mac ?? "",
        bindIndex: page.bindIndex,
        shortName: this.#settings.shortName(page),
        longName: this.#settings.longName,
        report,
        indicator: this.#settings.indicator(page.universes[0]),
        ports,
      });
    }
  }
}
