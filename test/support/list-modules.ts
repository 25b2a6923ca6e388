// A preload. Each thread, the workers too, keeps a list of its modules in a file of its own in $MODULE_LISTS.
import { renameSync, writeFileSync } from "node:fs";
import { threadId } from "node:worker_threads";

globalThis.Worker = class extends Worker {
  constructor(url, options) {
    super(url, { ...options, preload: import.meta.path });
  }
};

const path = `${process.env.MODULE_LISTS}/${threadId}`;
setInterval(() => {
  writeFileSync(`${path}.part`, Object.keys(require.cache).join("\n"));
  renameSync(`${path}.part`, `${path}.txt`);
}, 50).unref();
