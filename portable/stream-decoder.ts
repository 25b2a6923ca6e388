import { copyBytes } from "../base/bytes.ts";
import { FrameDecoder, type Framing } from "../base/framing.ts";

/** Finds messages in a stream, however it is split, and skips what lies between them. */
export interface StreamDecoder<Message> {
  /** The messages that this chunk completes. */
  push(chunk: Uint8Array): Message[];
  /** For when the stream has gone quiet: the messages that a stray start byte was hiding. */
  flush(): Message[];
}

export function streamDecoder<Message>(framing: Framing<Message>): StreamDecoder<Message> {
  const found: Message[] = [];
  const decoder = new FrameDecoder(framing, (message) => found.push(message));
  return {
    push(chunk) {
      // Payloads are views, and the caller may use its buffer again.
      decoder.push(copyBytes(chunk));
      return found.splice(0);
    },
    flush() {
      decoder.resynchronise();
      return found.splice(0);
    },
  };
}
