import type { InferOutput } from "valibot";
import { option } from "../../models/api/option.ts";
import { naming, universeOption } from "./common.ts";

export const usbProSection = option.table("Makes the gateway appear as a DMX USB Pro; give either pty or device.", {
  pty: option.optional(
    naming("by-hand", option.path("Where to put a link to a new pseudo-terminal, for software on this machine.")),
  ),
  device: option.optional(
    naming("serial-device", option.path("An existing serial device to serve on, such as a USB gadget port.")),
  ),
  access: option.optional(
    option.choice(
      "Who may open the pseudo-terminal: the gateway's user, the dialout group too, or every user of this machine. The default is `dialout` if the gateway's user is root or in that group, otherwise `owner`.",
      ["owner", "dialout", "everyone"],
    ),
  ),
  universe: option.optional(universeOption("The universe that the connected program controls."), 1),
});

export type UsbProConfig = InferOutput<typeof usbProSection>;
