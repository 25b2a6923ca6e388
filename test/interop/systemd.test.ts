import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { attempt } from "../support/namespaces.ts";
import { STRIP } from "../support/tables.ts";
import { until } from "../support/until.ts";

// Bun has no Unix datagram sockets.
const LISTEN = `
import socket, sys
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind(sys.argv[1].replace("@", "\\0"))
print("listening", flush=True)
while True: print(listener.recv(4096).decode(), flush=True)
`;

test.each(["path", "abstract name"])(
  "the service manager hears of the start, the watchdog and the stop by %s",
  async (by) => {
    using folder = tempFolder();
    const socket = `${by === "path" ? "" : "@"}${folder.path}/notify`;
    await using manager = Bun.spawn(["/usr/bin/python3", "-c", LISTEN, socket], { timeout: 30_000 });
    let heard = "";
    void (async () => {
      for await (const text of manager.stdout.pipeThrough(new TextDecoderStream())) heard += text;
    })();
    await until(() => heard.includes("listening"));
    const env = { ...process.env, NOTIFY_SOCKET: socket, WATCHDOG_USEC: "200000" };
    await using gateway = await startGateway(
      { network: { interface: loopbackAddress() }, responder: [STRIP] },
      { env },
    );
    await until(() => heard.split("WATCHDOG=1").length > 3);
    expect(heard).toStartWith("listening\nREADY=1\nSTATUS=Responders: 1\n");
    await gateway.stop();
    await until(() => heard.includes("STOPPING=1"));
  },
  30_000,
);

test("systemd finds nothing wrong with the unit", async () => {
  using folder = tempFolder();
  const unit = readFileSync(join(import.meta.dir, "../../deploy/footlight.service"), "utf8");
  const path = folder.write("footlight.service", unit.replaceAll("/usr/local/bin/footlight", process.execPath));
  expect(await attempt(["systemd-analyze", "verify", path])).toEqual({ code: 0, stdout: "", stderr: "" });
}, 30_000);
