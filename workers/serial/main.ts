import { copyBytes } from "../../base/bytes.ts";
import { closeSerialDevice } from "../../io/serial-device.ts";
import { unpackFrame } from "../bus/packed-frame.ts";
import { streamSteps } from "../bus/step-stream.ts";
import { BlockingLoop } from "../loop/blocking-loop.ts";
import { serveWorker } from "../supervision/serve.ts";
import { InputReporter } from "./input-reporter.ts";
import {
  type Report,
  RingBufferReader,
  RingBufferWriter,
  type SerialApi,
  type SerialRequest,
  Shared,
} from "./messages.ts";
import { openLine, type SerialLine } from "./open-line.ts";

let requests: RingBufferReader<SerialRequest>;
let reports: RingBufferWriter<Report>;
let loop: BlockingLoop;
let shared: Float64Array;
let line: SerialLine | undefined;
let closing: Promise<void> | undefined;
let stepStream: Disposable | undefined;
/** By ticket, for the RDM requests that are neither answered nor withdrawn. */
const deadlines = new Map<number, number>();

const keyOf = ([type, ticket]: Report) => (type === "heard" ? `${ticket}` : type);

function receive(request: SerialRequest): void {
  const driver = line?.driver;
  if (request[0] === "frame") driver?.send(request[2], request[1]);
  else if (request[0] === "pause") driver?.pause(request[1]);
  else if (request[0] === "withdraw") deadlines.delete(request[1]);
  else exchange(request[1], copyBytes(request[2]), request[3], request[4]);
}

function exchange(ticket: number, frame: Uint8Array, withinMs: number, isBackground: boolean): void {
  deadlines.set(ticket, loop.clock.now() + withinMs);
  const isWanted = () => loop.clock.now() <= (deadlines.get(ticket) ?? Number.NEGATIVE_INFINITY);
  const done = (bytes?: Uint8Array) => {
    deadlines.delete(ticket);
    reports.post(["heard", ticket, bytes]);
  };
  if (line?.exchange) line.exchange(frame, done, { isWanted, isBackground });
  else done();
}

const isReceiving = () => line?.isReceiving?.() === true;

/** An answer frees the line, which gets its next request before the dispatch thread is woken. */
function awaitDevice(ms: number): boolean {
  if (isReceiving()) return line?.awaitFrame?.(ms) ?? false;
  reports.cork();
  const hasWaited = line?.awaitAnswer?.(ms) ?? false;
  reports.uncork();
  return hasWaited;
}

function watch(on: boolean): void {
  stepStream?.[Symbol.dispose]();
  const actor = on ? line?.driver.actor : undefined;
  stepStream = actor && streamSteps(actor, loop.clock, (steps) => reports.post(["steps", steps]));
}

async function close(): Promise<void> {
  requests.drain();
  watch(false);
  closing = line?.close() ?? closing;
  line = undefined;
  // A device that has gone may fail to close, and its loss has been reported.
  await closing?.catch(() => {});
}

serveWorker({
  connect(memory) {
    shared = memory.shared;
    requests = new RingBufferReader<SerialRequest>(memory.requests, receive, unpackFrame);
    loop = new BlockingLoop(requests, {
      serve: () => requests.drain(),
      awaitDevice,
      isReceiving,
    });
    reports = new RingBufferWriter(memory.reports, keyOf, loop.clock);
    requests.listen(loop.run);
    const inherited = shared[Shared.descriptor] ?? -1;
    shared[Shared.descriptor] = -1;
    if (inherited >= 0) closeSerialDevice(inherited);
  },
  async open(settings) {
    await close();
    line = await openLine(settings, loop.clock, {
      onFrame: (port = 1) => void (shared[Shared.framesOfPort(port)] as number)++,
      input: settings.isInput ? new InputReporter(reports, loop.clock) : undefined,
      onLost: (problem) => reports.post(["lost", problem]),
      onSlowTimeout: (applies) => reports.post(["slowTimeout", applies]),
      onDescriptor: (fd) => void shared.set([fd], Shared.descriptor),
    });
    return line.opened;
  },
  configure: async (settings) => line?.configure(settings),
  close,
  watch,
} satisfies SerialApi);
