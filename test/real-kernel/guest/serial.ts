import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { sh, until } from "./shell.ts";

/** A serial port as a host's program has it. */
export async function openSerial(path: string) {
  const fd = openSync(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  await sh(`stty -F ${path} raw -echo`);

  function readSome(): Buffer {
    const chunk = Buffer.alloc(4096);
    try {
      return chunk.subarray(0, readSync(fd, chunk));
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
      return Buffer.alloc(0);
    }
  }

  return {
    fd,
    write: (bytes: Uint8Array) => writeSync(fd, bytes),
    /** Reads until `isWhole`, or the time is up. */
    async read(isWhole: (bytes: Buffer) => boolean) {
      let bytes = Buffer.alloc(0);
      await until(() => {
        bytes = Buffer.concat([bytes, readSome()]);
        return isWhole(bytes);
      });
      return bytes;
    },
    [Symbol.dispose]: () => closeSync(fd),
  };
}
