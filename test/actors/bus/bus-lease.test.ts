import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import type { SpiDevice } from "../../../index.ts";
import { SimulatedHardware } from "../../../testing/simulated-hardware.ts";
import { leaseFrom, loggedServices, rejection } from "../../support/hardware.ts";

const spi = "simulated";

function start() {
  const clock = new ManualClock();
  const services = loggedServices({ clock });
  const hardware = new SimulatedHardware(clock, services);
  const standby = () => hardware.lease({ name: "7ff0:00000001", onFault() {} }, true);
  return { clock, services, hardware, standby, ...leaseFrom(hardware) };
}

test("a responder may have 64 devices open", async () => {
  const { lease } = start();
  const devices = Array.from({ length: 64 }, () => lease.spi({ spi }));
  expect(() => lease.spi({ spi })).toThrow("7ff0:00000001 has 64 SPI devices open already");
  await devices[3].close();
  expect(await lease.spi({ spi }).transfer({ inputLength: 1 })).toHaveLength(1);
});

test("a device that is closed leaves no actor behind, and takes no more transfers", async () => {
  const { lease, services } = start();
  lease.spi({ spi });
  const kept = [...services.registry.actors.keys()];
  let last: SpiDevice;
  for (let count = 0; count < 300; count++) {
    await using device = lease.spi({ spi });
    await device.transfer({ inputLength: 1 });
    last = device;
  }
  expect([...services.registry.actors.keys()]).toEqual(kept);
  expect((await rejection(last.transfer({ inputLength: 1 }))).message).toBe("7ff0:00000001 #2 on simulated is closed");
});

test("on standby nothing is sent or scanned, until the lease is activated", async () => {
  const { clock, hardware, standby } = start();
  const sent = [];
  hardware.script((output) => void sent.push(...output));
  const lease = standby();
  const inputs = lease.inputs({ spi, chip: "mcp23s08", pullUps: 3 });
  lease.strip({ spi, chip: "ws2801", pixels: 1 }).show(Uint8Array.of(7, 8, 9));
  lease.spi({ spi }).queue({ output: Uint8Array.of(42) }, { complete() {} });
  await lease.ready();
  const seen = async () => {
    clock.advance(100);
    return [inputs.readAll(), [...(await lease.simulation.pixels())], sent];
  };
  expect(await seen()).toEqual([undefined, [0, 0, 0], []]);
  await lease.activate();
  expect(await seen()).toEqual([3, [7, 8, 9], [42]]);
});

test("a lease that is closed on standby leaves the charts and the fault of the one in use", async () => {
  const { lease, services, standby } = start();
  const device = lease.spi({ spi });
  await lease.simulation.setFault({ fail: true });
  await rejection(device.transfer({ inputLength: 1 }));
  const seen = () => [[...services.registry.actors.values()], [...services.health.problems.keys()]];
  const before = seen();
  const other = standby();
  other.spi({ spi });
  await other.close();
  expect(seen()).toEqual(before);
  expect(before[1]).toEqual(["7ff0:00000001 on simulated"]);
});
