import { describe, expect, test } from "bun:test";
import { PacketFilter } from "../../../../actors/transports/packet-filter.ts";
import { SacnReceiver } from "../../../../actors/transports/sacn/receiver.ts";
import { encodeUniverseDiscovery } from "../../../../protocol/sacn/discovery.ts";
import { encodeSourceName, explainMalformed } from "../../../../protocol/sacn/packet.ts";
import * as net from "../../../support/network.ts";

const NO_CID = new Uint8Array(16);

function setUp() {
  const context = net.transportContext({ 1: [] });
  const filter = new PacketFilter("sacn", net.networkConfig(), context);
  const receiver = new SacnReceiver(0, context, filter, () => {});
  receiver.update();
  const handle = filter.guard(receiver.handle, explainMalformed);
  const { frames, signals } = net.recordFixture(context.levels, [1, 0, 2]);
  /** A program that numbers its packets. */
  function sender(source, { address = "10.0.0.1", port = 5568, sequence = 0, ...fixed } = {}) {
    return (slots, fields = {}) => {
      const packet = net.sacnData({ source, slots, sequence: sequence++ & 0xff, ...fixed, ...fields });
      handle(packet, fields.port ?? port, address, 0);
    };
  }
  /** Does something every 100 ms, and gives the looks shown meanwhile, without repeats. */
  function during(ms, send = () => {}) {
    const from = frames.length;
    for (let at = 0; at < ms; at += 100) {
      send();
      context.clock.advance(100);
    }
    return frames
      .slice(from)
      .map(String)
      .filter((look, at, all) => look !== all[at - 1]);
  }
  return { ...context, handle, sender, during, signals, look: () => String(frames.at(-1)) };
}

describe("per-address priorities", () => {
  const DD = { startCode: 0xdd };
  function withPanel() {
    const rig = setUp();
    const [panel, desk] = [rig.sender("Panel"), rig.sender("Desk", { priority: 150 })];
    panel([77, 77]);
    const both = () => [panel([77, 77]), desk([5, 0])];
    return { ...rig, panel, desk, both };
  }

  test("a newcomer's levels wait for them, so a slot with priority 0 never leaves the panel", () => {
    const { during, both, desk, look } = withPanel();
    expect(during(900, both)).toEqual(["77,77"]);
    desk([150, 0], DD);
    expect(look()).toBe("5,77");
  });

  test("without them it joins after 1.5 s, at its packets' priority", () => {
    const { during, both } = withPanel();
    expect([during(1400, both), during(200, both).at(-1)]).toEqual([["77,77"], "5,0"]);
  });

  test("they may come first, may be short, and last for 2.5 s", () => {
    const { during, both, desk } = withPanel();
    desk([150], DD);
    expect([during(2500, both).at(-1), during(100, both).at(-1)]).toEqual(["5,77", "5,0"]);
  });

  test("they do not keep a source whose levels have stopped", () => {
    const { during, panel, desk, levels } = withPanel();
    desk([150, 150], DD);
    desk([5, 5]);
    expect(during(2700, () => [panel([77, 77]), desk([150, 150], DD)]).at(-1)).toBe("77,77");
    expect(levels.status(1).sources.map(({ name }) => name)).toEqual(["Panel"]);
  });

  test("a lone sender does not wait, and a slot that it gives up goes to 0", () => {
    const { sender, look } = setUp();
    const desk = sender("Desk");
    desk([5, 5]);
    expect(look()).toBe("5,5");
    desk([100, 0], DD);
    expect(look()).toBe("5,0");
  });

  test("after a silence the desk waits for them again, though it is back first", () => {
    const { during, both, desk, panel } = withPanel();
    during(500, () => [desk([150, 0], DD), both()]);
    during(3000);
    expect([...during(300, () => desk([5, 0])), ...during(300, both)]).not.toContain("5,0");
    expect(during(1500, () => [desk([150, 0], DD), desk([6, 0]), panel([77, 78])]).at(-1)).toBe("6,78");
  });
});

test("a source whose packets get shorter lets go of the slots beyond", () => {
  const { sender, during } = setUp();
  const [desk, panel] = [sender("Desk"), sender("Panel", { priority: 150 })];
  expect(during(2000, () => [desk([1, 1]), panel([9, 9])]).at(-1)).toBe("9,9");
  expect(during(100, () => [desk([1, 1]), panel([9])]).at(-1)).toBe("9,1");
});

describe("senders with one CID", () => {
  test.each([
    ["two hosts", { address: "10.0.0.2" }],
    ["two programs on a host", { port: 40_000 }],
    ["two programs on a port", {}],
    ["two programs on a port that count apart", { sequence: 90 }],
  ])("of %s, the higher priority wins steadily", (_, place) => {
    const { sender, during } = setUp();
    const main = sender("Same", { cid: NO_CID, priority: 200 });
    const backup = sender("Same", { cid: NO_CID, ...place });
    expect(during(4000, () => [main([10, 10]), backup([255, 255])])).toEqual(["10,10"]);
    expect(during(2700, () => backup([255, 255]))).toEqual(["255,255"]);
  });

  test("two programs that differ only in their port are merged", () => {
    const { sender, during } = setUp();
    const [a, b] = [1, 2].map((port) => sender("Same", { port }));
    during(2000, () => [a([9, 0]), b([0, 8])]);
    expect(during(1000, () => [a([9, 0]), b([0, 8])])).toEqual(["9,8"]);
  });

  test.each([
    ["its priority", { priority: 50 }],
    ["its name", { name: encodeSourceName("Renamed") }],
    ["its port and its count, as a program run again does", { port: 40_000, sequence: 0 }],
  ])("one that changes %s stays one source", (_, change) => {
    const { sender, during, look, levels } = setUp();
    const desk = sender("Desk");
    during(500, () => desk([255, 255]));
    desk([1, 1], change);
    expect([look(), levels.status(1).sources.length]).toEqual(["1,1", 1]);
  });
});

test.each([100, 1500, 2400])(
  "a sender of one packet gives way to another, %d ms later, once it has timed out",
  (ms) => {
    const { sender, during, look } = setUp();
    sender("First")([255, 255]);
    during(ms);
    sender("Second")([0, 0]);
    during(2600 - ms);
    expect(look()).toBe("0,0");
  },
);

describe("a sampling period", () => {
  function afterSilence() {
    const rig = setUp();
    const [main, backup] = [rig.sender("Main"), rig.sender("Backup", { priority: 50 })];
    const both = () => [main([0, 0]), backup([255, 255])];
    // The backup's repeats run on a little longer than the desk's.
    const shown = [...rig.during(2000, both), ...rig.during(100, () => backup([255, 255])), ...rig.during(3000)];
    expect([shown, rig.signals]).toEqual([["0,0"], [true, false]]);
    return { ...rig, both, backup: () => backup([255, 255]) };
  }

  test("keeps a backup that is heard first from flashing", () => {
    const { during, both, backup } = afterSilence();
    expect([during(600, backup), during(3000, both)]).toEqual([[], ["0,0"]]);
  });

  test("also follows a silence that ends just before the desk times out", () => {
    const { during, both, backup } = afterSilence();
    during(2000, both);
    during(2200);
    expect([...during(600, backup), ...during(3000, both)]).toEqual(["0,0"]);
  });

  test("ends after 1.5 s, and is not repeated for a desk that has stayed away", () => {
    const { during, backup } = afterSilence();
    expect([during(1400, backup), during(200, backup)]).toEqual([[], ["255,255"]]);
    during(3000);
    expect(during(100, backup)).toEqual(["255,255"]);
  });

  test.each([0, 50, 200])("is not felt by a lone sender at priority %d", (priority) => {
    const { sender, look, during } = setUp();
    const desk = sender("Desk", { priority });
    for (const level of [1, 2]) {
      desk([level, level]);
      expect(look()).toBe(`${level},${level}`);
      during(3000);
    }
  });
});

test.each([
  [0, [1, 2, 3, 4]],
  [7, [1, 3, 4]],
])("a sequence that is always %d is followed", (sequence, shown) => {
  const { sender, during } = setUp();
  const desk = sender("Desk");
  let level = 0;
  expect(during(400, () => desk([++level, 0], { sequence }))).toEqual(shown.map((each) => `${each},0`));
});

test.each([
  [{ universe: 9 }, 'sACN 10.0.0.1 "Desk" on universe 9: nothing is patched'],
  [{ preview: true }, 'sACN 10.0.0.1 "Desk" on universe 1: its levels are marked as preview'],
  [{ startCode: 0x17 }, "only its start codes 0 and 0xDD are used"],
  [{ priority: 255 }, "sACN 10.0.0.1: its priority is above 200"],
  [{ universe: 0 }, "sACN 10.0.0.1: it sends universe 0"],
])("a stream with %j is named once, and counted", (fields, line) => {
  const { sender, during, seen, levels } = setUp();
  const desk = sender("Desk", fields);
  expect([during(500, () => desk([1, 1])), seen.warnings]).toEqual([[], [expect.stringContaining(line)]]);
  expect(levels.ignored.list()).toMatchObject([{ packets: 5, quietMs: 100 }]);
});

test("unpatched universes, whose multicast is not joined, are learnt from universe discovery", () => {
  const { handle, levels } = setUp();
  const [page] = encodeUniverseDiscovery(net.cidOf("Desk"), encodeSourceName("Desk"), [1, 2, 300]);
  handle(page, 5568, "10.0.0.1", 1);
  expect(levels.ignored.list()).toMatchObject([{ sender: 'sACN 10.0.0.1 "Desk"', universes: [2, 300] }]);
});
