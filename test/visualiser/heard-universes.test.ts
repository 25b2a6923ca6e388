import { expect, test } from "bun:test";
import { NOT_PATCHED } from "../../actors/universes/levels/ignored-streams.ts";
import { heardUniverses } from "../../visualiser/setup/subjects.ts";

const offered = (quietMs, reason = NOT_PATCHED) =>
  heardUniverses([{ reason, quietMs, universes: [7, 8] }], [{ universes: [1] }]);

test("a universe that sACN announces every 10 s is offered throughout, even if one announcement is lost", () => {
  expect([offered(0), offered(20_500), offered(30_000)]).toEqual([[7, 8, 1], [7, 8, 1], [1]]);
  expect(offered(0, "its levels are marked as preview data")).toEqual([1]);
});
