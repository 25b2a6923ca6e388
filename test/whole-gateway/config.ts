import { INPUT_DEVICE, SERIAL_DEVICES, SPI_DEVICES } from "./simulation/devices.ts";

export const CONTACTS = "7ff0:00000010";
/** A node that is not on loopback, so that ARP can miss it. */
export const FAR_NODE = "192.0.2.20";
export const STRIPS = ["7ff0:00000001", "7ff0:00000002", "7ff0:00000003"];
/** Universe 1 has the most outputs, 2 has a cue, and 3 has a single output, so that a reload can leave it unused. */
export const UNIVERSES = [1, 1, 1, 2, 2, 3];

const strip = (index, keys) => ({
  model: "pixels",
  uid: STRIPS[index],
  chip: "ws2801",
  pixels: 3,
  spi: SPI_DEVICES[index],
  scene: [11, 22, 33],
  ...keys,
});

/** Every run starts with this. */
export const FIRST_CONFIG = {
  sacn: {},
  ddp: {},
  osc: {},
  ola: {},
  web: { setup: true },
  playback: {},
  monitor: { interval: 5 },
  input: [{ via: "usbpro", universe: 1, device: INPUT_DEVICE }],
  output: [
    { via: "usbpro", universe: 1, device: SERIAL_DEVICES[0], on_loss: "blackout" },
    { via: "open-dmx", universe: 1, device: SERIAL_DEVICES[1], on_loss: "stop", rate: 10 },
    { via: "uart", universe: 2, device: SERIAL_DEVICES[2], rate: 10 },
    { via: "usbpro", universe: 2, device: SERIAL_DEVICES[3], baud: 250_000, max_rate: 30 },
    { via: "sacn", universe: 1 },
    { via: "sacn", universe: 2, send_as: 102, to: "127.0.0.50", on_loss: "stop" },
    { via: "sacn", universe: 3, send_as: 103, on_loss: "stop" },
    { via: "artnet", universe: 1, to: "127.0.0.50" },
    { via: "artnet", universe: 2, on_loss: "blackout" },
    { via: "artnet", universe: 2, send_as: 5, to: FAR_NODE },
  ],
  responder: [
    strip(0, { universe: 1, address: 1, on_start: "scene", on_loss: "blackout" }),
    strip(1, { universe: 1, address: 13 }),
    strip(2, { universe: 2, address: 1, on_loss: "scene" }),
    { model: "inputs", uid: CONTACTS, universe: 2, chip: "mcp23s08", spi: "simulated", scan_ms: 50, debounce_ms: 0 },
  ],
  cue: [{ input: CONTACTS, pin: 0, level: { via: "local", universe: 2, slot: 5, high: 180, low: 20 } }],
};
