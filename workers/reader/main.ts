// Reads GDTF, MVR and clone files, and hands each over in pieces. It is ended soon after, which gives its memory back.
import { FootlightError, messageOf } from "../../base/error.ts";
import type { Failure } from "../../base/failures.ts";
import type { ReaderReply, ToReader } from "../../protocol/reader/messages.ts";
import { giveWayToTheShow } from "../supervision/priority.ts";
import { readContents } from "./contents.ts";

/** The dispatch thread parses this much in about a third of a millisecond. */
const PIECE_LENGTH = 32 * 1024;

function* piecesOf(lists: Record<string, unknown[]>): Generator<ReaderReply> {
  for (const [list, items] of Object.entries(lists)) {
    let piece = "";
    for (const item of items) {
      if (piece.length > PIECE_LENGTH) {
        yield { list, itemsJson: `[${piece}]` };
        piece = "";
      }
      piece += (piece && ",") + JSON.stringify(item);
    }
    yield { list, itemsJson: `[${piece}]` };
  }
}

let pieces: Generator<ReaderReply> | undefined;

async function answer(message: ToReader): Promise<ReaderReply> {
  try {
    if (message !== "next") {
      if (message.isServing) giveWayToTheShow();
      pieces = piecesOf(await readContents(message));
    }
    return pieces?.next().value ?? "end";
  } catch (error) {
    const failure = error instanceof FootlightError ? (error.failure as Failure) : "file-unreadable";
    return { failure, problem: messageOf(error) };
  }
}

addEventListener("message", async ({ data }: MessageEvent<ToReader>) => postMessage(await answer(data)));
