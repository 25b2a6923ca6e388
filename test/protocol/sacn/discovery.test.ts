import { expect, test } from "bun:test";
import { encodeUniverseDiscovery } from "../../../protocol/sacn/discovery.ts";
import { encodeSourceName } from "../../../protocol/sacn/packet.ts";

/** From the Python library Hundemeier/sacn. */
const PAGE = [
  "001000004153432d45312e3137000000706e00000008000102030405060708090a0b0c0d0e0f705800000002",
  "446f636b".padEnd(136, "0"),
  "700e000000010000000200070384",
].join("");

test("a universe list has the bytes that another implementation gives it", () => {
  const cid = Uint8Array.from({ length: 16 }, (_, index) => index);
  const pages = encodeUniverseDiscovery(cid, encodeSourceName("Dock"), [900, 7, 2, 900]);
  expect(pages.map((page) => page.toHex())).toEqual([PAGE]);
});
