import { expect, test } from "bun:test";
import { assignUids } from "../../../actors/store/generated-uids.ts";
import { MemoryStore } from "../../../actors/store/memory-store.ts";
import { checkConfig } from "../../../config/schema.ts";
import { formatUid } from "../../../protocol/rdm/uid.ts";

async function uidsOf(store, ...tables) {
  const responder = tables.map((table) => ({ model: "pixels", chip: "apa102", pixels: 1, spi: "simulated", ...table }));
  const { responders } = await checkConfig({ responder }, "/");
  const { first, change } = await assignUids(responders, store);
  if (change) store.remember(change);
  return responders.map((entry) => formatUid(first.get(entry)));
}

test("a generated UID follows its table when that is moved, renamed, repatched or left out for a while", async () => {
  const store = new MemoryStore();
  const [left, right] = await uidsOf(store, { label: "Left" }, { label: "Right" });
  expect(left).toStartWith("7ff0:");
  expect(await uidsOf(store, { label: "Right", universe: 5 }, { label: "Left" })).toEqual([right, left]);
  expect(await uidsOf(store, { label: "Cyc", count: 500 })).toEqual([left]);
  const [added, ...known] = await uidsOf(store, { label: "New" }, { label: "Cyc" }, { label: "Right", universe: 5 });
  expect(known).toEqual([left, right]);
  expect(known).not.toContain(added);
});

test("tables that are alike keep their order, and none takes a UID that the config names", async () => {
  const store = new MemoryStore();
  const first = await uidsOf(store, {}, {}, {});
  expect(await uidsOf(store, {}, {}, {})).toEqual(first);
  expect(new Set(await uidsOf(store, { uid: first[0] }, {}, {}, {})).size).toBe(4);
});
