import { expect, test } from "bun:test";
import { stopParts } from "../../../actors/gateway/parts-change.ts";
import { nextTurn } from "../../../base/slices.ts";

test("many parts are stopped over several turns, and a slow one holds up no other", async () => {
  const slow = Promise.withResolvers();
  let stopped = 0;
  const running = { stop: async () => stopped++ === 0 && slow.promise };
  const stopping = stopParts(new Map(Array.from({ length: 100 }, (_, at) => [`${at}`, { running }])), {});
  await nextTurn();
  expect(stopped).toBeLessThan(50);
  for (let turn = 0; turn < 100; turn++) await nextTurn();
  expect(stopped).toBe(100);
  slow.resolve();
  await stopping;
});
