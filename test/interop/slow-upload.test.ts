import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { loopbackAddress, startGateway } from "../support/gateway.ts";

// Left to itself, Bun's server hangs up after 12 s at most.
test("curl's upload outlasts a drop-out of the network", async () => {
  const listen = `${loopbackAddress()}:8080`;
  await using gateway = await startGateway({ network: { port: 0 }, web: { listen, setup: true }, playback: {} });
  const url = `http://${listen}/api/setup/files?kind=show&name=a.show`;
  const flags = ["-s", "--noproxy", "*", "-X", "POST", "-H", "content-type: application/octet-stream", "-T", "-"];
  await using curl = Bun.spawn(["curl", ...flags, url], { stdin: "pipe" });
  await curl.stdin.write("OLA Show\n");
  await curl.stdin.flush();
  await Bun.sleep(13_000);
  await curl.stdin.write("1 1,2,3\n");
  await curl.stdin.end();
  expect(await curl.stdout.text()).toBe('{"name":"a.show"}');
  expect(readFileSync(`${gateway.folder.path}/shows/a.show`, "utf8")).toBe("OLA Show\n1 1,2,3\n");
}, 60_000);
