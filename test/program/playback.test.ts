import { expect, test } from "bun:test";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { decodeSacn } from "../../protocol/sacn/packet.ts";
import { fseqFile } from "../support/fseq.ts";
import { footlight, MAIN, startGateway, tempFolder } from "../support/gateway.ts";
import { networkConfig, openPeer, quietPort, sacnData } from "../support/network.ts";
import { STRIP } from "../support/tables.ts";
import { until } from "../support/until.ts";
import { plugUsbPro } from "../support/usb-pro-terminal.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

const stripAt = (api) => async () => (await api.read(`outputs?fixtures=${STRIP.uid}`))[STRIP.uid].colours;

test.concurrent("after kill -9 with no desk, the look is back on a USB Pro, sACN and a strip", async () => {
  using folder = tempFolder();
  await using node = await openPeer();
  await using desk = await openPeer();
  const [network, sacn] = [networkConfig(), { port: quietPort() }];
  const output = [
    { via: "usbpro", universe: 1, device: "tty" },
    { via: "sacn", universe: 1, to: `${node.address}:${node.port}` },
  ];
  const config = {
    ...WEB,
    network,
    sacn,
    output,
    responder: [{ ...STRIP, chip: "ws2801" }],
    playback: { on_start: "last" },
  };
  {
    await using gateway = await startGateway(config, { folder });
    desk.socket.send(sacnData({ slots: [16, 32, 48, 64, 80, 96] }), sacn.port, network.interface);
    const recorder = Bun.spawn([process.execPath, MAIN, "record", "take"], { cwd: folder.path, stderr: "pipe" });
    await until(() => [".last.show", "take.show"].every((file) => existsSync(join(folder.path, "shows", file))));
    await gateway.stop("SIGKILL");
    expect(await recorder.stderr.text()).toContain("the recording of take.show was cut off");
  }
  await using usbPro = await plugUsbPro(join(folder.path, "tty"));
  node.packets.length = 0;
  await using gateway = await startGateway(config, { folder });
  const strip = stripAt(apiAt(urlOf(gateway)));
  await until(async () => usbPro.frames.length > 0 && node.packets.length > 0 && (await strip()) === "102030405060");
  for (const { slots } of [...usbPro.frames, ...node.packets.map(decodeSacn)])
    expect(slots.subarray(0, 7).join()).toBe("16,32,48,64,80,96,0");
}, 30_000);

test.concurrent("a shutdown saves the last look of a universe that has only an output", async () => {
  using folder = tempFolder();
  await using peer = await openPeer();
  const [network, sacn] = [networkConfig(), { port: quietPort() }];
  const output = [{ via: "sacn", universe: 1, to: `${peer.address}:${peer.port}` }];
  await using gateway = await startGateway({ network, sacn, output, playback: { on_start: "last" } }, { folder });
  peer.socket.send(sacnData({ slots: [16, 32] }), sacn.port, network.interface);
  await until(() => peer.packets.length > 0);
  await gateway.stop("SIGTERM");
  expect(await Bun.file(join(folder.path, "shows/.last.show")).text()).toBe("OLA Show\n1 16,32\n");
}, 30_000);

test.concurrent("the commands record until Ctrl-C and play a sparse .fseq, and a strip's scene returns", async () => {
  using folder = tempFolder();
  await using desk = await openPeer();
  mkdirSync(join(folder.path, "shows"));
  const sparse = { compression: "zstd", ranges: [[514, 2]], variables: [["mf", "song.mp3"]] };
  folder.write("shows/song.fseq", fseqFile([Uint8Array.of(1, 2), Uint8Array.of(1, 2)], sparse));
  const [network, sacn] = [{ ...networkConfig(), read_only: true }, { port: quietPort() }];
  const responder = [{ ...STRIP, chip: "ws2801", universe: 2, on_start: "scene", scene: [0x77] }];
  await using gateway = await startGateway(
    { ...WEB, network, sacn, responder, playback: { on_loss: "absent" } },
    { folder },
  );
  const api = apiAt(urlOf(gateway));
  const shows = (hex) => until(async () => (await stripAt(api)()) === hex);
  const run = (...args) => footlight(args, { cwd: folder.path });

  expect((await run("play", "song", "--loop")).stderr).toContain("song.mp3, is not played");
  await shows("777777770102");
  await api.post("release", {});
  await shows("777777777777");
  expect(await api.post("look", { name: "a" })).toMatchObject({
    status: 400,
    body: { error: expect.stringContaining("read_only") },
  });

  const recorder = Bun.spawn([process.execPath, MAIN, "record", "take"], { cwd: folder.path, stderr: "ignore" });
  await until(async () => (await api.read("playback")).recording);
  desk.socket.send(sacnData({ universe: 2, slots: [9, 8, 7, 6, 5, 4] }), sacn.port, network.interface);
  await shows("090807060504");
  recorder.kill("SIGINT");
  expect([await recorder.stdout.text(), await recorder.exited]).toEqual([
    expect.stringContaining("Saved take.show"),
    0,
  ]);
  expect(await Bun.file(join(folder.path, "shows/take.show")).text()).toMatch(/^OLA Show\n2 9,8,7,6,5,4\n\d+\n$/);
  expect((await run("check")).stderr).toContain('playback.on_loss: there is no show or look "absent"');
}, 30_000);
