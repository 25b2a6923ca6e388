import { expect, spyOn, test } from "bun:test";
import { BusConnection } from "../../../actors/bus/connection.ts";
import { ManualClock } from "../../../base/clock.ts";
import { SimulatedHardware } from "../../../testing/simulated-hardware.ts";
import { leaseFrom, loggedServices } from "../../support/hardware.ts";

test("input changes that a full queue lost are logged and counted, and the newest level wins", async () => {
  const clock = new ManualClock();
  const services = loggedServices({ clock });
  const { lease } = leaseFrom(new SimulatedHardware(clock, services));
  const edges = [];
  lease.inputs({ spi: "simulated", chip: "mcp23s08" }).subscribe(({ level }) => edges.push(level));
  clock.advance(50);
  async function drive(...levels) {
    for (const level of levels) {
      await lease.simulation.setPin(0, level);
      clock.advance(50);
    }
  }

  await drive(true);
  expect(services.errors).toEqual([]);
  const lossy = spyOn(BusConnection.prototype, "route").mockImplementation(() => {});
  await drive(false, true).finally(() => lossy.mockRestore());
  await drive(false, true);

  expect(edges).toEqual([true, false, true]);
  expect(services.errors).toEqual([expect.stringContaining("7ff0:00000001: 2 input changes were missed")]);
  const samples = await services.metrics.collect();
  expect(samples.find(({ name }) => name === "footlight_input_changes_missed_total").value).toBe(2);
});
