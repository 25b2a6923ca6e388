// Stored settings that win over a value which the config has changed. At the start, any value may be a changed one.
import { inSlices } from "../../base/slices.ts";
import { readable } from "../../base/text.ts";
import type { Config } from "../../config/schema.ts";
import { formatUid } from "../../protocol/rdm/uid.ts";
import { formatBrokerAddress } from "../../protocol/rdmnet/scope.ts";
import type { Device } from "../responders/device.ts";
import { weighDevices } from "../responders/reload/handovers.ts";
import { readIdentity } from "../store/component-identity.ts";
import type { SettingsStore } from "../store/settings-store.ts";
import { Findings, nameOf, predecessorOf, type Responders } from "./findings.ts";

/** The settings that every `[[responder]]` table can give, with the key that does. */
const RESPONDER_KEYS: Record<string, string> = {
  label: "label",
  address: "address",
  personality: "personality",
  failMode: "on_loss",
  startupMode: "on_start",
};

/** What the config says for each setting of the gateway's own that ArtAddress, LLRP or RDMnet can store. */
const GATEWAY_VALUES: Record<string, (config: Config) => string | undefined> = {
  longName: ({ gateway }) => gateway.name,
  shortName: ({ gateway }) => gateway.name,
  merge: ({ merge }) => merge.mode,
  label: ({ gateway, llrp, rdmnet }) => (llrp ?? rdmnet) && gateway.name,
  scope: ({ rdmnet }) => rdmnet?.scope,
  broker: ({ rdmnet }) => rdmnet && (rdmnet.broker ? formatBrokerAddress(rdmnet.broker) : ""),
};

const newFindings = () =>
  new Findings((count) => `${count} more stored settings override the config; footlight state lists them`);

function describe(owner: string, setting: string, stored: unknown, config: unknown): string {
  const quoted = (value: unknown) => JSON.stringify(typeof value === "string" ? readable(value) : value);
  const clash =
    typeof stored === "object"
      ? `the stored ${setting} overrides the config's ${RESPONDER_KEYS[setting] ?? setting}`
      : `the stored ${setting}, ${quoted(stored)}, overrides the config's ${quoted(config)}`;
  return `${clash}. To use the config's: footlight state reset ${owner} ${setting}`;
}

export async function responderOverrides(responders: Responders, before: Responders): Promise<string[]> {
  const found = newFindings();
  function check(device: Device): void {
    const { current, defaults } = device.stored;
    if (current === defaults) return;
    const earlier = predecessorOf(device, before)?.stored.defaults;
    for (const setting in defaults) {
      const [stored, config] = [current[setting], defaults[setting]];
      if (stored === config || Bun.deepEquals(stored, config)) continue;
      const mayBeEdited = earlier
        ? !Bun.deepEquals(earlier[setting], config)
        : setting in RESPONDER_KEYS || setting in device.options;
      if (mayBeEdited) found.add(() => `${nameOf(device)}: ${describe(device.owner, setting, stored, config)}`);
    }
  }
  await inSlices(responders.values(), ({ devices }) => devices.forEach(check), weighDevices);
  return found.lines;
}

export async function gatewayOverrides(store: SettingsStore, config: Config, earlier: Config | undefined) {
  const found = newFindings();
  const ownUid = readIdentity(store)?.uid;
  for (const owner of ownUid === undefined ? ["artnet"] : ["artnet", formatUid(ownUid)]) {
    await inSlices(Object.entries(store.read(owner) ?? {}), ([setting, stored]) => {
      // ArtAddress keeps a value for each universe, as in `merge.1`.
      const valueIn = GATEWAY_VALUES[setting.replace(/\.\d+$/, "")];
      const value = valueIn?.(config);
      if (value === undefined || value === stored || (earlier && valueIn?.(earlier) === value)) return;
      found.add(() => `${owner}: ${describe(owner, setting, stored, value)}`);
    });
  }
  return found.lines;
}
