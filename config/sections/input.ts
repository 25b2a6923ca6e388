import type * as v from "valibot";
import { BAUD_RANGE, USB_PRO_BAUD } from "../../base/dmx.ts";
import { option } from "../../models/api/option.ts";
import { MAX_PRIORITY } from "../../protocol/sacn/packet.ts";
import { naming, universeOption } from "./common.ts";

const { optional } = option;

export const inputSection = option.table("DMX from a cable, as one more console in a universe's merge.", {
  via: option.choice("The kind of interface.", ["usbpro"]),
  universe: universeOption("The universe that the cable's levels go into."),
  device: naming("serial-device", option.path("The serial device.")),
  priority: optional(
    option.integer("Its priority in the merge. The highest wins, and a console's is usually 100.", {
      min: 0,
      max: MAX_PRIORITY,
    }),
    100,
  ),
  baud: optional(
    option.integer(`The speed of a compatible that needs its own. The default is ${USB_PRO_BAUD}.`, BAUD_RANGE),
  ),
});

export type InputTable = v.InferOutput<typeof inputSection>;

/** `name` is its kind and device, such as "usbpro /dev/ttyUSB1". No two inputs have the same. */
export type InputConfig = InputTable & { name: string };

export const nameInput = (table: InputTable): InputConfig => ({ ...table, name: `${table.via} ${table.device}` });

/** What an input is called in the log, in `/healthz` and among the gateway's parts. */
export const inputId = ({ name }: InputConfig) => `input ${name}`;
