import { readable } from "../../base/text.ts";
import { summarise } from "../../chart-tools/watch.ts";
import { isUnpatched } from "../../models/plan.ts";
import type { ShowFixture } from "../../protocol/mvr/show.ts";
import { parseUid, type Uid } from "../../protocol/rdm/uid.ts";
import type { Fixture, Output, ScanSlice } from "../../workers/web/messages.ts";
import type { Inventory } from "../inventory/inventory.ts";
import type { Device } from "../responders/device.ts";
import type { Rig } from "../responders/rig.ts";
import type { Levels } from "../universes/levels/levels.ts";
import { attributesOf } from "./attributes.ts";
import type { ChartCatalogue } from "./chart-catalogue.ts";
import { rowsOf } from "./real-rows.ts";
import { pictureOf } from "./strip-picture.ts";
import type { WatchedGateway } from "./watched-gateway.ts";

/** A slice of a scan ends at either limit, which keeps it to some tens of microseconds. */
const MAX_VISITED = 256;
const MAX_CHANGES = 16;
const MAX_LEVELS = 32;

/** What was asked for is not there. */
export class Absent extends Error {
  override readonly name = "absent";
}

/** Reads a fixture's id. Text that is not one gives a UID that nothing has. */
export function parseId(id: string): [uid: Uid, subDevice: number] {
  const [, uid = "", subDevice = 0] = /^([^/]+)(?:\/([1-9]\d*))?$/.exec(id) ?? [];
  return [parseUid(uid) ?? -1, Number(subDevice)];
}

export function findDevice(rig: Rig, id: string): Device | undefined {
  const [uid, subDevice] = parseId(id);
  const responder = rig.responders.get(uid);
  return subDevice > 0 ? responder?.subDevices[subDevice - 1] : responder?.root;
}

export function deviceOf(rig: Rig, id: string): Device {
  const device = findDevice(rig, id);
  if (!device) throw new Absent(`there is no fixture ${id}`);
  return device;
}

type Scanned = Pick<WatchedGateway, "rig" | "config" | "monitor">;

function* devicesOf(gateway: Scanned, real: Inventory): Generator<[device: Device | Fixture, drawn?: ShowFixture]> {
  const { responders } = gateway.rig;
  for (const { uid, root, subDevices } of responders.values()) {
    yield [root, gateway.config.imported?.get(uid)];
    for (const subDevice of subDevices) yield [subDevice];
  }
  for (const fixture of real.fixtures.values()) {
    if (responders.has(fixture.uid)) continue;
    const drawn = gateway.monitor?.drawingCheck?.matches.get(fixture.uid);
    for (const [at, row] of rowsOf(fixture).entries()) yield at === 0 ? [row, drawn] : [row];
  }
}

export const drawnFacts = ({ fixtureId, position }: ShowFixture) => ({
  ...(fixtureId && { fixtureId: readable(fixtureId) }),
  ...(position && { position }),
});

/** Finds the fixtures that have changed. Settings are replaced, never edited, so an unchanged one costs a comparison. */
export class FixtureScan {
  readonly #seen: { device: object; settings: object; identify: boolean; drawn: object | undefined }[] = [];
  #devices: ReturnType<typeof devicesOf>;
  #place = 0;

  constructor(
    private readonly gateway: Scanned,
    private readonly real: Inventory,
  ) {
    this.#devices = devicesOf(gateway, real);
  }

  rewind(): void {
    this.#devices = devicesOf(this.gateway, this.real);
    this.#place = 0;
  }

  slice(catalogue: ChartCatalogue): ScanSlice {
    const changes: ScanSlice["changes"] = [];
    for (let visited = 0; visited < MAX_VISITED && changes.length < MAX_CHANGES; visited++) {
      const next = this.#devices.next();
      if (next.done) {
        this.#seen.length = this.#place;
        return { changes, total: this.#place };
      }
      const [device, drawn] = next.value;
      const place = this.#place++;
      const isReal = "slots" in device;
      const settings = isReal ? device : device.settings;
      const identify = !isReal && device.identify !== "off";
      const seen = this.#seen[place];
      if (seen?.device === device && seen.settings === settings && seen.identify === identify && seen.drawn === drawn)
        continue;
      this.#seen[place] = { device, settings, identify, drawn };
      const row = isReal ? device : describe(device, catalogue);
      changes.push([place, drawn ? { ...row, ...drawnFacts(drawn) } : row]);
    }
    return { changes };
  }
}

function describe(device: Device, catalogue: ChartCatalogue): Fixture {
  const { owner, model, settings, universe, spans, identify, compiled, personality } = device;
  // A program may have added it, with a model that the config does not name.
  catalogue.addModel(device.responder.root.model);
  return {
    id: owner,
    model: model.name,
    label: readable(settings.label),
    universe,
    address: settings.address,
    slots: spans.map(({ length }) => length),
    identify: identify !== "off",
    chart: catalogue.nameOf(compiled.chart),
    ...(personality && { mode: readable(personality.name).trim() }),
    ...(isUnpatched(settings) && { unpatched: true }),
  };
}

function detailsOf({ number, responder, settings }: Device): Pick<Output, "personality" | "statusMessages"> {
  const waiting = number === 0 && responder.hasMessages ? responder.messages.waitingStatus : [];
  return { personality: settings.personality, statusMessages: waiting.map(({ severity, ...message }) => message) };
}

export function outputOf(device: Device, withValue: boolean): Output {
  const lease = device.number === 0 ? device.responder.lease : undefined;
  const [look, inputs] = [lease?.stripLook, lease?.openedInputs];
  const details = withValue ? detailsOf(device) : undefined;
  if (look) return { ...pictureOf(look, withValue), ...details };
  const pins = Array.from({ length: inputs?.pinCount ?? 0 }, (_, pin) => inputs?.read(pin) ?? null);
  return {
    levels: device.levels.subarray(0, MAX_LEVELS).toHex(),
    ...details,
    ...(withValue && attributesOf(device)),
    ...(inputs && { inputs: { pins, simulated: lease?.simulation !== undefined } }),
    ...(withValue && device.output !== undefined && { value: summarise(device.output) }),
  };
}

/** What a real fixture is being sent. One that alone is asked about has all its slots. */
export function realOutputOf(
  { universe, address, slots: [count = 0] }: Fixture,
  levels: Levels,
  isAlone: boolean,
): Output {
  const own = levels.read(universe).subarray(address - 1, address - 1 + count);
  if (!isAlone) return { levels: own.subarray(0, MAX_LEVELS).toHex() };
  return { levels: own.toHex(), signal: levels.signalOn(universe, address - 1, count) };
}
