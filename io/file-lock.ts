import { Database } from "bun:sqlite";
import { errorCode } from "../base/error.ts";

/** Locks a file, which is made if need be. Undefined if another has the lock. The kernel frees it if the process dies. */
export function lockFile(path: string): Disposable | undefined {
  const lock = new Database(path);
  try {
    lock.run("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    return { [Symbol.dispose]: () => lock.close() };
  } catch (error) {
    lock.close();
    if (errorCode(error) === "SQLITE_BUSY") return undefined;
    throw error;
  }
}
