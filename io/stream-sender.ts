import { messageOf } from "../base/error.ts";
import { NonBlockingSender, type SenderOptions } from "./non-blocking-sender.ts";

/** As much of Node's Writable as a sender uses. */
interface NodeWritable {
  readonly writable: boolean;
  readonly writableNeedDrain: boolean;
  write(bytes: Uint8Array): boolean;
  on(event: "drain" | "error", listener: (error?: unknown) => void): unknown;
}

/** As much of the web's WritableStream as a sender uses. */
interface WebWritable {
  getWriter(): {
    readonly desiredSize: number | null;
    readonly ready: Promise<unknown>;
    write(bytes: Uint8Array): Promise<unknown>;
  };
}

/** One of Node's writable streams, such as a socket or a serial port, or a web WritableStream. */
export type SenderStream = NodeWritable | WebWritable;

/** Without `onError`, a failure is thrown, or left to the stream's own "error" event. */
export type StreamSenderOptions = Partial<Omit<SenderOptions, "write">>;

function raise(problem: string): never {
  throw new Error(`cannot send: ${problem}`);
}

function nodeSender(stream: NodeWritable, { limit, onError }: StreamSenderOptions): NonBlockingSender {
  const write = (bytes: Uint8Array) => {
    if (!stream.writable) return -1;
    if (stream.writableNeedDrain) return 0;
    stream.write(bytes);
    return bytes.length;
  };
  const sender = new NonBlockingSender({ write, limit, onError: onError ?? raise });
  stream.on("drain", () => sender.drain());
  if (onError) stream.on("error", (error) => onError(messageOf(error)));
  return sender;
}

function webSender(stream: WebWritable, { limit, onError = raise }: StreamSenderOptions): NonBlockingSender {
  const writer = stream.getWriter();
  /** A closed stream wants nothing and yet is ready. Only a write brings out its error. */
  let isReady = false;
  const drain = () => {
    isReady = true;
    sender.drain();
  };
  const write = (bytes: Uint8Array) => {
    if (writer.desiredSize === null) return -1;
    if (writer.desiredSize <= 0 && !isReady) {
      writer.ready.then(drain, drain);
      return 0;
    }
    isReady = false;
    writer.write(bytes).catch((error) => onError(messageOf(error)));
    return bytes.length;
  };
  const sender = new NonBlockingSender({ write, limit, onError });
  return sender;
}

/**
 * A sender that writes to a stream while the stream wants more, and goes on when it has drained. The limit is on what
 * waits beyond the stream's own buffer. A web stream stays locked to it.
 *
 * @example
 * const sender = streamSender(net.connect(7890), { limit: 4096 });
 * if (!sender.send(frame)) console.log("the other end is behind; this frame was refused");
 */
export function streamSender(stream: SenderStream, options: StreamSenderOptions = {}): NonBlockingSender {
  return "getWriter" in stream ? webSender(stream, options) : nodeSender(stream, options);
}
