import { expect, test } from "bun:test";
import fc from "fast-check";
import { Kind, LEVELS } from "../../../protocol/ola-rpc/messages.ts";
import { encodeRpc, RpcDecoder } from "../../../protocol/ola-rpc/stream.ts";

/** What `ola_set_dmx -u 1 -d 255,128,0` of OLA 0.10.9 sends, and what olad answers. */
const CALL = Uint8Array.fromHex(`1e000010080110001a0d${Buffer.from("UpdateDmxData").toHex()}220908011203ff80001864`);
const ANSWER = "06000010080210002200";

test("ola_set_dmx's calls are read however the stream is split, and answered with olad's bytes", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 80 }), (size) => {
      const read = [];
      const decoder = new RpcDecoder(({ method, body }) => {
        const { universe, slots, priority } = LEVELS.decode(body);
        read.push([method, universe, ...slots, priority]);
      });
      const stream = Buffer.concat([CALL, CALL, CALL]);
      for (let at = 0; at < stream.length; at += size) decoder.push(stream.subarray(at, at + size));
      expect(read).toEqual(Array(3).fill(["UpdateDmxData", 1, 255, 128, 0, 100]));
    }),
    { seed: 1, numRuns: 40 },
  );
  expect(encodeRpc({ kind: Kind.RESPONSE, id: 0, body: new Uint8Array() }).toHex()).toBe(ANSWER);
});

test.each([
  [Buffer.from("POST / HTTP/1.1").toHex(), "not OLA's RPC"],
  ["01000110", "over 65536 bytes"],
  ["020000101000", "cannot be read"],
])("%s is refused", (hex, problem) => {
  expect(new RpcDecoder(() => {}).push(Uint8Array.fromHex(hex))).toContain(problem);
});
