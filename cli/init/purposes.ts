// The short configs that `footlight init` writes, one for each thing that a box may be for.
import { existsSync } from "node:fs";
import { listSerialPorts } from "../../io/serial-ports.ts";

const FIRST_SPI = "/dev/spidev0.0";

const HEAD = `#:schema ./footlight.schema.json
# \`footlight check\` checks this file, and \`footlight reload\` applies it.

[gateway]
name = "Footlight"
# state = "state.db"          # settings made over RDM, which win over those below

[network]
# interface = "eth0"          # without it, only this machine is heard

[sacn]                        # sACN is received, as well as Art-Net

[web]
listen = "127.0.0.1:8080"     # the page; any address but loopback needs a token
# token = "<your own secret>" # such as \`openssl rand -hex 16\` prints
`;

/** It is left as a comment, since nothing may be sent to an address that the user has not chosen. */
const OUTPUT_FOR_SHOWS = `
# [[output]]                  # where the shows go
# via = "sacn"                # or "artnet"; or "usbpro", with a device
# universe = 1
`;

const firstUsbDevice = () => listSerialPorts().find(({ isUsb }) => isUsb)?.device ?? "/dev/ttyUSB0";

export const PURPOSES = {
  usb: {
    about: "a node, with real fixtures on a USB interface",
    tables: () => `[[output]]
via = "usbpro"                # or "open-dmx"
universe = 1
# \`footlight ports\` lists the devices.
device = ${JSON.stringify(firstUsbDevice())}
`,
  },
  pixels: {
    about: "a pixel strip on SPI",
    tables: () => `[[responder]]
model = "pixels"
label = "Strip"
universe = 1
address = 1
chip = "apa102"               # or ws2801, lpd8806, p9813, sk9822, ws2812, ws2811, sk6812
pixels = 60                   # more than 170 run on into the next universes
${existsSync(FIRST_SPI) ? `spi = "${FIRST_SPI}"` : `spi = "simulated"             # once SPI is on: "${FIRST_SPI}"`}
`,
  },
  virtual: {
    about: "virtual fixtures, to try a console against",
    tables: () => `[[responder]]
model = "moving-light"        # or "dimmer", "sensor", or a file such as "./spot.gdtf"
universe = 2
count = 4
address_step = 32
`,
  },
  playback: {
    about: "looks and shows, played with no console",
    tables: (isAlone: boolean) => `[playback]
folder = "shows"
on_start = "last"             # what was on stage comes back after a power cut
${isAlone ? OUTPUT_FOR_SHOWS : ""}`,
  },
};

export type Purpose = keyof typeof PURPOSES;

export const configFor = (purposes: readonly Purpose[]): string =>
  [HEAD, ...purposes.map((purpose) => PURPOSES[purpose].tables(purposes.length === 1))].join("\n");
