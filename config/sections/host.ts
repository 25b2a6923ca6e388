import type { InferOutput } from "valibot";
import { option } from "../../models/api/option.ts";
import { type Endpoint, naming, parseEndpoint, universeOption } from "./common.ts";

export const DEFAULT_HOST_LINK = "127.0.0.1:9020";

export type HostAddress = Endpoint | { path: string };

/** Text that looks like a mistyped address, such as "9020" or "10.0.0.2", is refused and not taken for a file. */
export function parseHostAddress(text: string): HostAddress | undefined {
  if (text.includes("/")) return { path: text };
  return /:|^[\d.]*$|^localhost$/i.test(text) ? parseEndpoint(text) : { path: text };
}

export const hostSection = option.table(
  "Serves the host link, on which a program sends DMX and RDM to one universe. It uses Ja Rule's messages, over TCP or a Unix socket.",
  {
    listen: option.optional(
      naming(
        "endpoint",
        option.parsed(
          "The address and port to listen on, or the path of a Unix socket.",
          `an address and port in quotes, such as "${DEFAULT_HOST_LINK}", or the path of a Unix socket`,
          parseHostAddress,
        ),
      ),
      DEFAULT_HOST_LINK,
    ),
    universe: option.optional(universeOption("The universe that the connected programs control."), 1),
  },
);

export type HostConfig = InferOutput<typeof hostSection>;
