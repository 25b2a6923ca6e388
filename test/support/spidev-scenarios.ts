// Runs under fake-spidev: `bun spidev-scenarios.ts NAME FOLDER` drives the real back end and prints what it found.
import { chmodSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Buses } from "../../actors/bus/buses.ts";
import { leaseFrom, loggedServices, rejection } from "./hardware.ts";
import { until } from "./until.ts";

const [name, folder] = process.argv.slice(2);
const services = loggedServices();
const buses = new Buses(services);
const { lease, faults } = leaseFrom(buses);
const SLOTS = Uint8Array.of(255, 0, 0, 1, 128, 254, 16, 32, 64);

function attach(device, attached = "", flag = "w") {
  writeFileSync(join(folder, device), attached.padEnd(24), { flag });
  return join(folder, device);
}
const change = (device, attached) => attach(device, attached, "r+");
const metric = async (part) => (await services.metrics.collect()).find((sample) => sample.name.includes(part)).value;
const framesSent = (count) => until(async () => (await metric("spi_frames")) >= count);

const scenarios = {
  async chips() {
    for (const [bus, chip] of ["ws2801", "lpd8806", "p9813", "apa102"].entries()) {
      lease.strip({ spi: attach(`spidev${bus}.0`), chip, pixels: 3 }).show(SLOTS);
    }
    await lease.ready();
  },
  async long() {
    lease.strip({ spi: attach("spidev0.0"), chip: "apa102", pixels: 1020 }).show(new Uint8Array(3060).fill(7));
    await lease.ready();
  },
  async reconfigured() {
    const config = { spi: attach("spidev0.0"), chip: "ws2801", pixels: 3 };
    const strip = lease.strip(config);
    await lease.ready();
    strip.reconfigure({ ...config, pixels: 2, order: "bgr" });
    strip.show(SLOTS);
  },
  async unsplittable() {
    lease.strip({ spi: attach("spidev0.0"), chip: "ws2812", pixels: 600 }).show(SLOTS);
    return lease.ready().then(
      () => services.warnings,
      ({ message }) => message,
    );
  },
  async forbidden() {
    const spi = attach("spidev0.0");
    chmodSync(spi, 0);
    lease.spi({ spi });
    return (await rejection(lease.ready())).message;
  },
  async inputs() {
    const inputs = lease.inputs({ spi: attach("spidev0.1", "mcp23s08 a5"), chip: "mcp23s08", invert: 0x01 });
    const edges = [];
    inputs.subscribe((edge) => edges.push(edge));
    await until(() => inputs.readAll() === 0xa4);
    change("spidev0.1", "");
    await until(() => inputs.readAll() === undefined);
    change("spidev0.1", "mcp23s08 a5");
    await until(() => inputs.readAll() === 0xa4);
    change("spidev0.1", "mcp23s08 a7");
    await until(() => edges.length > 0);
    return { edges, faults, fresh: await inputs.refresh() };
  },
  async clients() {
    const spi = attach("spidev0.0", "invert");
    const [one, other] = [lease.spi({ spi, mode: 3, speedHz: 2e6 }), lease.spi({ spi, speedHz: 5e5 })];
    const answers = [];
    for (const device of [one, other, one]) {
      answers.push((await device.transfer({ output: Uint8Array.of(0x0f), inputLength: 2, waitUs: 50 })).toHex());
    }
    const poll = { output: Uint8Array.of(5, 0), mask: 1, ready: 0, timeoutMs: 10 };
    await other.transfer({ output: Uint8Array.of(3), poll, inputLength: 1 });
    return answers;
  },
  async phases() {
    const device = lease.spi({ spi: attach("spidev0.0", "stall 20") });
    await lease.ready();
    const steps = [];
    services.registry.actors.get("bus/spi0/driver").watch((step) => steps.push(step));
    await until(() => steps.length > 0);
    await device.transfer({ output: Uint8Array.of(3), waitUs: 50_000, inputLength: 1 });
    await until(() => steps.length > 1 && steps.at(-1).value === "idle");
    return steps.slice(1, -1).map(({ value, at }, index) => ({ value, ms: steps[index + 2].at - at }));
  },
  async abandoned() {
    const device = lease.spi({ spi: attach("spidev0.0") });
    const poll = { output: Uint8Array.of(5), mask: 1, ready: 1, timeoutMs: 0 };
    const timedOut = await rejection(device.transfer({ output: Uint8Array.of(3), poll, inputLength: 1 }));
    const read = (inputLength) => device.transfer({ output: Uint8Array.of(4), waitUs: 2000, inputLength });
    const pastBufsiz = await rejection(read(5000));
    change("spidev0.0", "longest 256 90");
    const pastController = await rejection(read(300));
    await read(1);
    return { errors: [timedOut, pastBufsiz, pastController].map(({ message }) => message), faults };
  },
  async limitedControllers() {
    for (const [bus, attached, chip] of [
      [0, "slowest 2000000", "ws2801"],
      [1, "errno 108", "ws2801"],
      [2, "longest 256 90", "ws2812"],
      [3, "longest 256 22", "ws2801"],
    ]) {
      lease.strip({ spi: attach(`spidev${bus}.0`, attached), chip, pixels: 100 }).show(SLOTS);
    }
    await until(() => services.errors.length >= 3);
    const busOf = (error) => Number(/spidev(\d)/.exec(error)[1]);
    return services.errors.toSorted((a, b) => busOf(a) - busOf(b));
  },
  async faults() {
    const strip = lease.strip({ spi: attach("spidev0.0", "fail"), chip: "ws2801", pixels: 3 });
    await lease.ready();
    strip.show(SLOTS);
    await until(async () => (await metric("errors")) >= 3);
    change("spidev0.0", "");
    await framesSent(1);
    rmSync(join(folder, "spidev0.0"));
    await until(() => faults.length === 3);
    attach("spidev0.0");
    await framesSent(2);
    await until(() => faults.length === 4);
    const descriptors = readdirSync("/proc/self/fd").length;
    buses.sabotage("exit");
    await framesSent(3);
    await until(() => readdirSync("/proc/self/fd").length <= descriptors, "the dead worker's files to be closed");
    return { faults, errors: services.errors };
  },
  async stalled() {
    const strip = lease.strip({ spi: attach("spidev0.0", "stall 500"), chip: "ws2801", pixels: 170 });
    await lease.ready();
    strip.show(SLOTS);
    await Bun.sleep(50);
    for (let n = 0; n < 50_000; n++) strip.show(Uint8Array.of(1));
    strip.show(Uint8Array.of(2));
    await until(async () => (await metric("spi_frames")) + (await metric("dropped_frames")) === 50_002);
    return { faults, restarts: await metric("restarts") };
  },
};

const found = await scenarios[name]();
await buses.stop();
console.log(JSON.stringify(found ?? null));
