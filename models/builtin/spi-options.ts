import * as v from "valibot";
import { option } from "../api/index.ts";

/** The keys of every model that sits on an SPI bus. */
export const spiOptions = {
  spi: v.pipe(
    option.path('The SPI device, such as "/dev/spidev0.0", or "simulated".', ["simulated"]),
    v.metadata({ names: "spi-device" }),
  ),
  speed_hz: option.optional(
    option.integer("The SPI clock. The default is one that is safe for the chip.", { min: 1000, max: 125_000_000 }),
  ),
};
