import { expect, test } from "bun:test";
import { join } from "node:path";
import { AddressCommand, encodeAddress } from "../../protocol/artnet/address.ts";
import { encodeSync } from "../../protocol/artnet/dmx.ts";
import { encodePoll } from "../../protocol/artnet/poll.ts";
import { encodeRdm, encodeTodControl, encodeTodRequest } from "../../protocol/artnet/rdm.ts";
import { encodeRdmSub } from "../../protocol/artnet/rdm-sub.ts";
import { encodeFrame } from "../../protocol/rdm/frame.ts";
import { CommandClass, makeRequest } from "../../protocol/rdm/message.ts";
import { multicastGroup } from "../../protocol/sacn/packet.ts";
import { run } from "../support/namespaces.ts";
import { createShow, remotePeer, responder } from "../support/show.ts";
import { until } from "../support/until.ts";

const UNIVERSE = 0x102;
const STRIP = 0x7ff0_0000_0001;
const INPUTS = 0x7ff0_0000_0002;
const { GET, SET } = CommandClass;

const rdm = (destination, commandClass, pid, ...data) =>
  encodeRdm(
    UNIVERSE,
    encodeFrame(makeRequest({ source: 1, destination, commandClass, pid, data: Uint8Array.from(data) })),
  );

const REQUESTS = [
  ...[0x50, 0x60, 0x70, 0x80, 0x81, 0x82, 0xc0, 0xe0, 0xf0, 0x120, 0x1000, 0x7fdf].map((pid) => rdm(STRIP, GET, pid)),
  ...[0x20, 0x30].map((pid) => rdm(STRIP, GET, pid, 2)),
  ...[0x200, 0x201].map((pid) => rdm(INPUTS, GET, pid, 0)),
  rdm(STRIP, GET, 0xe1, 1),
  rdm(STRIP, GET, 0x51, 0x80, 0x06),
  rdm(STRIP, SET, 0xf0, 0, 5),
  rdm(STRIP, SET, 0xf0, 9, 9),
];

test("tshark finds nothing malformed in any kind of packet that we send", async () => {
  await using show = await createShow();
  const file = join(show.spi.folder, "capture.pcapng");
  const capture = show.desk.spawn(["dumpcap", "-q", "-i", show.device, "-f", "udp", "-w", file]);
  const peer = await remotePeer(show.desk, 6454);
  const sacn = await remotePeer(show.desk, 5568, [multicastGroup(20), show.deskAddress]);
  await until(() => capture.output().includes("File:"), "the capture to start");
  const cue = (via) => `[[cue]]\ninput = "7ff0:00000002"\npin = 0\nlevel = { via = "${via}", universe = 20, slot = 3 }`;
  const gateway = await show.start(`
    [network]
    interface = "${show.device}"
    ${responder({ model: "pixels", uid: "7ff0:00000001", universe: UNIVERSE, chip: "ws2801", pixels: 3, spi: "simulated" })}
    ${responder({ model: "inputs", uid: "7ff0:00000002", universe: UNIVERSE, chip: "mcp23s08", spi: "simulated" })}
    ${cue("sacn")}
    ${cue("artnet")}`);

  const rename = encodeAddress({
    bindIndex: 1,
    shortName: "Cyc",
    longName: "Cyclorama",
    command: AddressCommand.MERGE_LTP,
  });
  const tables = [encodeTodRequest([UNIVERSE]), encodeTodControl({ universe: UNIVERSE, flush: true })];
  const identify = encodeRdmSub({ uid: INPUTS, commandClass: GET, pid: 0x1000, subDevice: 0, count: 1, values: [] });
  const questions = [encodePoll(), rename, ...tables, identify, ...REQUESTS];
  // The start's own poll reply and table come unasked.
  const expected = questions.length + 2;
  peer.send(show.nodeAddress, 6454, encodeSync(), ...questions);
  await until(() => peer.received().filter((packet) => packet[9] !== 0x50).length === expected, "every answer");
  await gateway.stop();
  await until(() => sacn.received().filter((packet) => packet[112] === 0x40).length === 3, "termination");
  const END = "the last packet";
  peer.send(show.nodeAddress, 9, Buffer.from(END));
  await until(async () => (await Bun.file(file).text()).includes(END), "the capture to be written");
  capture.child.kill("SIGTERM");
  await capture.child.exited;

  const fields = ["ip.src", "frame.protocols", "_ws.malformed", "_ws.expert.message", "artnet.header.opcode"];
  const details = [
    "artnet.poll_reply.short_name",
    "artnet.poll_reply.swout_1_universe",
    "artnet.poll_reply.good_output_merge_ltp",
  ];
  const more = [
    "artnet.rdm_sub.sub_count",
    "artnet.tod_data.uid_total",
    "rdm.checksum.status",
    "acn.dmx.universe",
    "acn.dmx.option_s",
  ];
  const decoding = ["--enable-heuristic", "acn", "-o", "acn.dmx_enable:TRUE", "-Y", "udp.dstport != 9", "-T", "json"];
  const json = await run([
    "tshark",
    "-r",
    file,
    ...decoding,
    ...[...fields, ...details, ...more].flatMap((field) => ["-e", field]),
  ]);
  const packets = JSON.parse(json).map((packet) => packet._source.layers);
  const values = (field) => packets.flatMap((packet) => packet[field]?.slice(0, 1) ?? []);

  expect(packets.filter((packet) => packet["_ws.malformed"] || packet["_ws.expert.message"])).toEqual([]);
  expect(new Set(values("artnet.header.opcode").map(Number))).toEqual(
    new Set([0x2000, 0x2100, 0x5000, 0x5200, 0x6000, 0x8000, 0x8100, 0x8200, 0x8300, 0x8400]),
  );
  expect(details.map((field) => values(field).at(-1))).toEqual([
    "Cyc",
    `${UNIVERSE}`,
    expect.stringMatching(/^(0x01|1|True)$/),
  ]);
  expect(values("artnet.tod_data.uid_total")).toEqual(["2", "2", "2"]);
  expect(values("artnet.rdm_sub.sub_count").map(Number)).toEqual([1, 1]);
  expect(values("rdm.checksum.status")).toEqual(Array(REQUESTS.length * 2).fill("1"));
  expect(new Set(values("acn.dmx.universe"))).toEqual(new Set(["20"]));
  expect(values("acn.dmx.option_s").filter((flag) => /1|True/.test(flag))).toHaveLength(3);
}, 60_000);
