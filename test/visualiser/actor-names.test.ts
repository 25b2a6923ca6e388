import { expect, test } from "bun:test";
import { treeActors } from "../../visualiser/charts/actor-names.ts";

const FIXTURES = [
  { id: "7ff0:00000001", label: "Cyc", model: "pixels", universe: 1, chart: "pixels" },
  { id: "7ff0:00000002", label: "Spot", model: "Spot", universe: 1, chart: "responder", fixtureId: "101" },
  { id: "4c55:00000001", label: "", model: "Wash", universe: 5, real: true },
];

test.each([
  ["bus/simulated/7ff0:00000001/driver", "spiDriver", "SPI buses > simulated > Cyc 7ff0:00000001 > driver"],
  ["lines/usbpro dev ttyUSB0/line", "usbProLine", "DMX lines > usbpro ttyUSB0 > driver"],
  ["lines/usbpro dev serial by-id EN01/supervisor", "supervisor", "DMX lines > usbpro EN01 > supervisor"],
  ["output usbpro /dev/ttyUSB0", "transport", "Transports > output usbpro > /dev/ttyUSB0"],
  ["playback/hand house left", "playback", "Playback > house left > started by hand"],
  ["inventory/fixtures/4c55:00000001", "realFixture", "Real fixtures > universe 5 > Wash > 4c55:00000001"],
  ["responder/7ff0:00000002", undefined, "Responders > universe 1 > Spot > ID 101 · 7ff0:00000002"],
])("%s is listed by what tells it from its like", (id, chart, expected) => {
  const { groups, name, note } = treeActors(chart ? [{ id, chart }] : [], FIXTURES).find((actor) => actor.id === id);
  expect([...groups, name, note].filter(Boolean).join(" > ")).toBe(expected);
});
