import { expect, test } from "bun:test";
import { join } from "node:path";
import { silentLog } from "../../../actors/runtime/log.ts";
import { createServices } from "../../../actors/runtime/services.ts";
import { FileStore } from "../../../actors/store/file-store.ts";
import { StateFile } from "../../../workers/store/state-file.ts";
import { failureOf } from "../../support/failure.ts";
import { tempFolder } from "../../support/gateway.ts";
import { until } from "../../support/until.ts";

test("what a worker wrote before it died unanswered is undone, since the caller was told that it failed", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "state.db");
  const onDisk = () => Object.fromEntries(new StateFile(path).read());
  await using cleanUp = new AsyncDisposableStack();
  const opening = FileStore.open(path, "owner", createServices({ log: silentLog }));
  const store = cleanUp.adopt(await opening, (opened) => opened.close());
  const before = { a: { address: 1, label: "kept" } };
  await store.write([{ owner: "a", values: before.a }]);

  // The next write reaches the disk, and the worker dies in place of answering.
  const { worker } = store;
  let written: unknown;
  worker.call = (use) => {
    delete worker.call;
    return worker.call(async (api) => {
      await use(api);
      written = onDisk();
      worker.sabotage("exit");
      await new Promise(() => {});
    });
  };
  const write = store.write([
    { owner: "a", values: { address: 2, label: undefined } },
    { owner: "b", values: { address: 3 } },
  ]);
  expect(await failureOf(write)).toBe("the store worker exited");
  expect(written).toEqual({ a: { address: 2 }, b: { address: 3 } });

  await until(() => worker.up);
  expect(onDisk()).toEqual(before);
  expect(Object.fromEntries(store.owners)).toEqual(before);
}, 30_000);
