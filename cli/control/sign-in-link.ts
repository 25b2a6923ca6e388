// The link that signs a browser in to the page, and its QR code.
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { renderUnicodeCompact } from "uqr";
import * as v from "valibot";
import { FootlightError } from "../../base/error.ts";
import { printable } from "../../base/text.ts";
import { MAX_CONFIG_BYTES } from "../../config/limits.ts";
import { readTextFile } from "../../config/reading/text-file.ts";
import { parseToml } from "../../config/reading/toml.ts";
import { isTable } from "../../config/reading/validate.ts";
import { formatEndpoint } from "../../config/sections/common.ts";
import { isLoopback, type WebConfig, webSection } from "../../config/sections/web.ts";
import { chooseInterfaces } from "../../io/multicast.ts";
import { askIfRunning, SERVICE_CONFIG } from "./client.ts";

/** White on black whatever the terminal's own colours, or a camera would see the code inverted. */
const inContrast = (line: string) => (process.stdout.isTTY ? `\x1b[97;40m${line}\x1b[0m` : line);

/** Only [web] is read, so that nothing else which the file names is opened. */
async function webOfFile(path: string): Promise<WebConfig | undefined> {
  const file = await parseToml((await readTextFile(path, MAX_CONFIG_BYTES)).text, path);
  const web = isTable(file) ? file.web : undefined;
  if (web === undefined) return undefined;
  const { success, output } = v.safeParse(webSection, web);
  if (success) return output;
  throw new FootlightError("bad-config-value", `[web] in ${path} cannot be used; footlight check says why`);
}

/** Wired and wireless interfaces come first, since a phone cannot reach a container's bridge. */
function ownAddresses(): string[] {
  const isPhysical = (device: string) => Number(existsSync(`/sys/class/net/${device}/device`));
  return chooseInterfaces(undefined)
    .sort((a, b) => isPhysical(b.device) - isPhysical(a.device))
    .map(({ address }) => address)
    .filter((address) => !isLoopback(address));
}

export function describeLink({ listen, token }: WebConfig): string[] {
  const hosts = ["0.0.0.0", "::"].includes(listen.host) ? ownAddresses() : [listen.host];
  const signIn = token === undefined ? "" : `?token=${encodeURIComponent(token)}`;
  const linkTo = (host: string) => printable(`http://${formatEndpoint({ host, port: listen.port })}/${signIn}`);
  const [first = `${hostname()}.local`, ...others] = hosts;
  if (isLoopback(first)) return [`The page is served to this machine alone: ${linkTo(first)}`];
  return [
    ...renderUnicodeCompact(linkTo(first), { border: 4 }).split("\n").map(inContrast),
    "Scan the code with a phone on the same network, or open this link. Whoever has it can change the rig.",
    ...[first, ...others].map((host) => `  ${linkTo(host)}`),
    hosts.length > 0
      ? "To see it again, run: sudo footlight status --link"
      : "This machine has no network address yet. If the link fails once it has one, run: sudo footlight status --link",
  ];
}

/** For the gateway that runs, or else for its config file. */
export async function signInLink(configPath: string | undefined): Promise<string[]> {
  if (process.geteuid?.() !== 0)
    throw new FootlightError("bad-argument", "the link holds the page's token, so only root may see it; try sudo");
  const running = await askIfRunning(configPath, "page");
  const web = running ? running.web : await webOfFile(configPath ?? SERVICE_CONFIG);
  if (!web) throw new FootlightError("bad-config-value", "the config has no [web], so there is no page");
  return [
    ...describeLink(web),
    ...(running ? [] : ["Footlight is not running now. The link works once it has started."]),
  ];
}
