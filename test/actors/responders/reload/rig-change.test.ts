import { expect, test } from "bun:test";
import { DEVICE_LABEL, DMX_START_ADDRESS, defineModel } from "../../../../index.ts";
import { simulatedRig, UID } from "../../../support/rig.ts";
import { specsOf } from "../../../support/rig-reload.ts";
import { CONTACTS, STRIP } from "../../../support/tables.ts";

test("a model's `state` reaches neither the bus nor the disk until the change is committed", async () => {
  const model = defineModel({
    id: 1,
    description: "Eager",
    settings: { builds: 0 },
    state(responder) {
      responder.save({ builds: responder.settings.builds + 1 });
      responder.hardware.spi({ spi: "simulated" }).queue({ output: Uint8Array.of(9) }, { complete() {} });
    },
  });
  const rig = await simulatedRig(STRIP);
  const sent = [];
  rig.hardware.script((output) => void sent.push(...output));
  const specs = await specsOf([{ model, uid: "7ff0:00000005" }]);
  const effects = async () => {
    await rig.advance(1000);
    return [sent, rig.disk.read("7ff0:00000005"), rig.universes.port(1).uids];
  };
  const refused = await rig.rig.prepareChange(specs, [UID]);
  expect(await effects()).toEqual([[], undefined, [UID]]);
  await refused.abort();
  expect(await effects()).toEqual([[], undefined, [UID]]);
  await (await rig.rig.prepareChange(specs, [UID])).commit();
  expect(await effects()).toEqual([[9], { builds: 1 }, [UID + 4]]);
});

test("a SET between the prepare and the commit is in force afterwards", async () => {
  const rig = await simulatedRig(STRIP);
  const change = await rig.rig.prepare(await specsOf([{ ...STRIP, label: "New" }]));
  await rig.set(DMX_START_ADDRESS, { address: 9 });
  await rig.settle(change.commit());
  expect([await rig.get(DEVICE_LABEL), await rig.get(DMX_START_ADDRESS)]).toEqual([{ label: "New" }, { address: 9 }]);
});

test("one responder can be added and removed, and the others are left alone", async () => {
  const rig = await simulatedRig(STRIP);
  const strip = rig.root();
  const adding = await rig.rig.prepareChange(await specsOf([{ ...CONTACTS, universe: 2 }]), []);
  await adding.commit();
  expect([adding.summary, rig.universes.numbers]).toEqual([{ added: 1, replaced: 0, removed: 0 }, [1, 2]]);
  await (await rig.rig.prepareChange([], [UID + 1])).commit();
  expect([rig.universes.numbers, rig.root() === strip]).toEqual([[1], true]);
});

test("replacing one responder writes its counters, and not the whole rig's", async () => {
  const lights = (label) => [
    { model: "moving-light", uid: "7ff0:00000001", label },
    { model: "moving-light", uid: "7ff0:00000002", count: 20 },
  ];
  const rig = await simulatedRig(...lights("Old"));
  await rig.load(lights("New"));
  expect([...rig.disk.owners.keys()]).toEqual(["7ff0:00000001"]);
  await rig.settle(rig.rig.stop());
  expect([rig.disk.owners.size, rig.disk.read("7ff0:00000001").powerCycles]).toEqual([21, 2]);
});

test("a contact that closes while its responder is replaced gives its edge", async () => {
  const table = { ...CONTACTS, uid: "7ff0:00000001" };
  const rig = await simulatedRig(table);
  await rig.advance(100);
  await rig.root().responder.lease.simulation.setPin(3, true);
  await rig.load([{ ...table, label: "New" }]);
  const edges = [];
  rig.root().state.subscribe((edge) => edges.push(edge));
  await rig.advance(100);
  expect(edges).toEqual([{ pin: 3, level: true }]);
});
