import { expect, test } from "bun:test";
import { LazySetup } from "../../../actors/setup/lazy-setup.ts";

test.each([
  ["web.setup is off", false, "footlight.toml", "It needs setup = true"],
  ["there is no config file", true, undefined, "not started from a config file"],
])("set-up is refused, and no worker is started, when %s", async (_, setup, path, words) => {
  // With no services, loading it would throw.
  const lazy = new LazySetup({ config: { web: { setup } } }, path);
  expect(await lazy.use(() => "used")).toEqual({ reason: "off", error: expect.stringContaining(words) });
  expect(lazy.status).toBeUndefined();
});
