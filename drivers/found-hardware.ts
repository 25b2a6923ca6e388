// What this machine has for the page to choose from. No device is opened.
import { readdirSync } from "node:fs";
import { networkInterfaces } from "node:os";
import type { FoundDevices } from "../config/editing/guard.ts";
import { listSerialPorts } from "../io/serial-ports.ts";
import { describePort } from "./dmx-ports.ts";

export function listHardware() {
  const interfaces = Object.entries(networkInterfaces()).flatMap(([name, all = []]) => {
    const ipv4 = all.filter(({ family }) => family === "IPv4");
    const isLoopback = ipv4.every(({ internal }) => internal);
    return ipv4.length > 0 ? { name, addresses: ipv4.map(({ address }) => address), isLoopback } : [];
  });
  const spi = readdirSync("/dev").filter((name) => /^spidev\d+\.\d+$/.test(name));
  return {
    interfaces: interfaces.sort((a, b) => Number(a.isLoopback) - Number(b.isLoopback)),
    // Levels on the system's console would be typed at its login prompt.
    serial: listSerialPorts().flatMap((port) => (port.isConsole ? [] : describePort(port))),
    spi: spi.sort().map((name) => `/dev/${name}`),
  };
}

export function findDevices(): FoundDevices {
  const { serial, spi } = listHardware();
  return { serial: serial.flatMap(({ device, node }) => [device, node]), spi };
}
