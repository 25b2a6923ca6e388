import * as guard from "../../../config/editing/guard.ts";
import * as configFile from "../../../config/reading/file.ts";
import * as devices from "../../../drivers/found-hardware.ts";
import * as editedConfig from "../../../io/edited-config.ts";
import { SERIAL_DEVICES, SPI_DEVICES } from "./devices.ts";

/** The file that the page edits, which takes no time to read or write, and the devices that it may choose. */
export function simulateConfigFile(computer) {
  const file = { text: "" };
  computer.replace(editedConfig, {
    readConfig: async () => file.text,
    writeConfig: async (_path, _version, text) => void Object.assign(file, { text }),
    async confirmChange() {},
  });
  computer.replace(devices, { findDevices: () => ({ serial: SERIAL_DEVICES, spi: SPI_DEVICES }) });
  computer.replace(guard, { staysWithin: async () => true });
  // The state file is not simulated.
  computer.replace(configFile, { defaultStateFile: () => undefined });
  return file;
}
