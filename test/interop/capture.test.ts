import { expect, test } from "bun:test";
import { join } from "node:path";
import * as rdm from "footlight/rdm";
import { Controller } from "../../index.ts";
import { backToBack } from "../support/capture.ts";
import { loopbackAddress, startGateway } from "../support/gateway.ts";
import { run } from "../support/namespaces.ts";

const FIELDS = ["frame.interface_name", "frame.packet_flags_direction", "rdm.cc", "rdm.pid", "rdm.checksum.status"];

test("tshark reads 10,000 back-to-back exchanges from run --capture as RDM, and a DUB and a bad frame", async () => {
  const address = loopbackAddress();
  const responder = [{ model: "moving-light", uid: "7ff0:00000001" }];
  const config = { network: { interface: address }, host: { listen: `${address}:9020` }, responder };
  await using gateway = await startGateway(config, { args: ["--capture", "rdm.pcapng"] });
  const before = Date.now();
  await backToBack({ host: address, port: 6454 }, 10_000);
  using controller = await Controller.connect({ host: `${address}:9020` });
  await controller.sendFrame(rdm.encodeFrame(rdm.dubRequest(9, 0, rdm.ALL_DEVICES)));
  await controller.sendFrame(rdm.encodeFrame(rdm.muteRequest(9, 1), { checksum: 1 }));
  expect(await gateway.stop()).toBe(0);

  const read = (...args) => run(["tshark", "-r", join(gateway.folder.path, "rdm.pcapng"), "-T", "fields", ...args]);
  const output = await read(...["frame.time_epoch", ...FIELDS, "_ws.malformed"].flatMap((field) => ["-e", field]));
  const rows = output
    .trimEnd()
    .split("\n")
    .map((row) => row.trimEnd().split("\t"));
  const kinds = Map.groupBy(rows, ([, ...fields]) => fields.join("|"));
  expect(Array.from(kinds, ([kind, { length }]) => [kind, length])).toEqual([
    ["universe 1, Art-Net|0x00000001|0x20|0x0060|1", 10_000],
    ["universe 1, Art-Net|0x00000002|0x21|0x0060|1", 10_000],
    ["universe 1, host link|0x00000001|0x10|0x0001|1", 1],
    ["universe 1, host link|0x00000002", 1],
    ["universe 1, host link|0x00000001|0x10|0x0002|0", 1],
  ]);
  expect(Math.abs(rows[0][0] * 1000 - before)).toBeLessThan(30_000);
}, 120_000);
