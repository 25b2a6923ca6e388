// What the Set-up view calls the config's keys. One that is not listed here is still shown, under its own name.
import type { Field, Table } from "../../protocol/setup/fields.ts";

const LABELS: Record<string, string> = {
  via: "Kind",
  device: "Interface",
  address: "Start address",
  label: "Name",
  on_loss: "When the signal is lost",
  on_start: "Until a console is heard",
  spi: "SPI device",
  width: "Width, if it is a matrix",
  order: "Colour order",
  to: "Send to",
  send_as: "Universe on the wire",
  interval: "Seconds between readings",
  file: "MVR file",
  interface: "Network interface",
  allow: "Allowed senders",
  listen: "Address and port",
  setup: "Allow set-up in this page",
  mode: "Merge mode",
  signal_timeout_ms: "Signal is lost after (ms)",
  sacn: "sACN",
  usbpro: "Virtual USB Pro",
  host: "Host link",
  rdmnet: "RDMnet",
  web: "This page",
  gateway: "Name",
  merge: "Merging and signal loss",
  import: "MVR file",
  responder: "Fixture",
};

const CHOICES: Record<string, string> = {
  usbpro: "USB Pro",
  "open-dmx": "Open DMX",
  uart: "UART",
  sacn: "sACN",
  artnet: "Art-Net",
  hold: "Hold the last look",
  blackout: "Black out",
  stop: "Stop sending",
  scene: "Show its scene",
  simulated: "Simulated (no hardware)",
};

/** Their labels say all that there is to say. */
const PLAIN = [
  "via",
  "device",
  "universe",
  "address",
  "label",
  "on_loss",
  "chip",
  "spi",
  "pixels",
  "width",
  "file",
  "model",
];

const inWords = (name: string) =>
  name
    .replace(/_ms$/, " (ms)")
    .replace(/_ma$/, " (mA)")
    .replace(/_hz$/, " (Hz)")
    .replace(/[_-]/g, " ")
    .replace(/\b(rdm|uid|ddp|osc|ola|llrp|rgb|http|htp|ltp|(ws|sk|apa|lpd|mcp|hd|p)\d\w*)\b/g, (word) =>
      word.toUpperCase(),
    )
    .replace(/^./, (first) => first.toUpperCase());

export const labelOf = (key: string): string => LABELS[key] ?? inWords(key);
export const choiceName = (value: string): string => CHOICES[value] ?? inWords(value);

/** The schema's description, less what only matters in a file. */
export const aboutOf = ({ about = "" }: Field): string =>
  about
    .replace(/^For `[^:]*: (.)/, (_, first) => first.toUpperCase())
    .replace(/^When present/, "When on")
    .replace(/\b([Aa])bsent\b/g, (_, a) => `${a === "A" ? "If" : "if"} empty`)
    .replaceAll("`", "");

export const hintOf = (key: string, field: Field): string => (PLAIN.includes(key) ? "" : aboutOf(field));

/** The check speaks of TOML, and a form has no quotes or brackets. */
export const forForm = (problem: string): string =>
  problem
    .replace(/,? in (quotes|square brackets)/g, "")
    .replace(/^missing; it takes (one of|a path).*/, "Choose one.")
    .replace(/^missing; it/, "This is needed. It")
    .replace(/^it /, "It ");

export const shortName = (path: unknown): string => String(path).replace(/^.*\/(usb-)?|-if\d+(-port\d+)?$/g, "");

/** One table of a list, in two lines. */
export function describe(section: string, table: Table): [title: string, detail: string] {
  const { via, model, label, device, spi, to, file, chip, width, height, address, pixels, universe = 1 } = table;
  const place = `Universe ${universe}${address ? `, address ${address}` : ""}`;
  if (section === "import") return [shortName(file), "MVR file"];
  if (via)
    return [
      `${choiceName(String(via))} ${section}`,
      [place, device ? shortName(device) : to].filter(Boolean).join(" · "),
    ];
  if (model === "pixels") {
    const size = width && height ? `${width} × ${height}` : pixels;
    return [
      String(label || (width ? "Matrix" : "Strip")),
      `${place} · ${size} ${inWords(String(chip))} · ${shortName(spi)}`,
    ];
  }
  if (model) return [String(label || choiceName(String(model))), place];
  const values = Object.entries(table).filter(([, value]) => typeof value !== "object");
  return [labelOf(section), values.map((pair) => pair.join(" ")).join(", ")];
}
