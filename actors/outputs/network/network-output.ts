import { type NetworkOutputConfig, outputId } from "../../../config/sections/output.ts";
import { ARTNET_PORT } from "../../../protocol/artnet/header.ts";
import { startPart, stopReasonOf } from "../../parts/part.ts";
import type { Address } from "../../parts/reservations.ts";
import { DEFAULT_PRIORITY } from "../../universes/levels/types.ts";
import { describeOutput, OUTPUT_IN_PLACE, type OutputActivity, OutputFeed, type OutputPart } from "../output.ts";
import { type LevelPackets, LevelStream } from "./level-stream.ts";
import { NetworkSender } from "./network-sender.ts";

/** Longer than a desk's frames are apart, so that a fade is sent without repeats and wakes few timers. */
const REPEAT_MS = 150;

function packetsOf(output: NetworkOutputConfig, sender: NetworkSender): LevelPackets {
  const { via, send_as: universe, to, subscribers, sync, priority = DEFAULT_PRIORITY } = output;
  if (via === "artnet") return sender.artNet.packets({ universe, to, subscribers, sync: sync === true });
  return sender.sacn.packets({ universe, to, priority, sync: typeof sync === "number" ? sync : undefined });
}

/** What the sender does for an output's present keys, until the result is disposed of. */
function dutiesOf({ universe, sync }: NetworkOutputConfig, sender: NetworkSender): DisposableStack {
  const duties = new DisposableStack();
  duties.use(sender.loops.watch(universe));
  if (sync === true) duties.use(sender.artNet.keepSyncing());
  return duties;
}

const paceOf = ({ max_rate }: NetworkOutputConfig) => ({ maxRate: max_rate, repeatMs: REPEAT_MS });

const addressOf = ({ via, send_as, to }: NetworkOutputConfig): Address => ({
  kind: "stream",
  stream: `${via} ${send_as}`,
  host: to?.host.endsWith(".255") ? undefined : to?.host,
});

/** An `[[output]]` by sACN or Art-Net. */
export const networkOutputPart: OutputPart<NetworkOutputConfig> = {
  // It waits for its interface, so nothing can refuse it.
  prepare: async ({ output }, reservations) => void reservations.addresses.push(addressOf(output)),
  start: ({ output, interface: wanted, port = ARTNET_PORT }, context) =>
    startPart(async (untilStop, stopped) => {
      const { via, to } = output;
      const sender = await NetworkSender.use({ interface: wanted, port }, context, untilStop);
      untilStop.use(await sender.socket.reach(via, to?.host));
      if (output.subscribers) untilStop.use(sender.artNet.subscribers.follow(output.send_as, outputId(output)));
      let current = output;
      let duties = dutiesOf(output, sender);
      untilStop.defer(() => duties.dispose());
      const stream = new LevelStream(packetsOf(output, sender), sender.clock, paceOf(output));
      untilStop.defer(async () => {
        const reason = stopReasonOf(stopped);
        if (reason === "replaced") return stream.handOver();
        if (current.on_loss === "blackout" && (reason === "removed" || reason === "shutdown")) await stream.drain();
        stream.pause();
      });
      const feed = new OutputFeed(context.levels, stream, sender.clock);
      feed.follow(output);
      untilStop.defer(() => feed.stop(stopReasonOf(stopped)));
      return {
        get description() {
          return describeOutput(current);
        },
        addresses: [addressOf(output)],
        activity(): OutputActivity {
          const problem = sender.socket.problemWith(via, to?.host) ?? context.health.problems.get(outputId(output));
          const isSending =
            stream.isSending && !(output.subscribers && sender.artNet.subscribers.hostsOf(output.send_as).size === 0);
          return { state: problem ? "down" : isSending ? "sending" : "idle", frames: stream.frames, problem };
        },
        update(next: NetworkOutputConfig) {
          current = next;
          using _earlier = duties;
          duties = dutiesOf(next, sender);
          feed.follow(next);
          stream.switchTo(packetsOf(next, sender), paceOf(next));
        },
      };
    }),
  inPlace: OUTPUT_IN_PLACE,
};
