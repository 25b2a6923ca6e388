import { printable } from "../../base/text.ts";
import { DEFAULT_NODE } from "../../controller/controller.ts";
import { ARTNET_PORT } from "../../protocol/artnet/header.ts";
import { UsageError } from "../command.ts";
import { askIfRunning, locateGateways } from "../control/client.ts";

/** Where this machine's gateway serves Art-Net, if that is not where commands look anyway. */
export async function localNode(): Promise<string | undefined> {
  const serving = (await locateGateways()).filter(({ artnet }) => artnet !== undefined);
  const [only, another] = serving;
  if (!only || serving.some(({ artnet }) => artnet === `${DEFAULT_NODE}:${ARTNET_PORT}`)) return undefined;
  const chosen = another ? await askIfRunning("footlight.toml", "location") : only;
  if (!chosen?.artnet) {
    const choices = serving.map(({ artnet, config }) => `\n--artnet ${artnet} for ${config ?? "the demo"}`);
    throw new UsageError(`several gateways run on this machine; choose one:${choices.join("")}`);
  }
  console.error(printable(`Using this machine's gateway, at ${chosen.artnet}`));
  return chosen.artnet;
}
