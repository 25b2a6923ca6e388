import { expect, test } from "bun:test";
import { fuzzReader, READERS } from "../../bench/fuzz/files.ts";
import { fuzz, PARSERS } from "../../bench/fuzz/fuzz.ts";
import { loopbackAddress } from "../support/gateway.ts";

test.each(PARSERS)(
  "mutated %s packets cause no fault or hang, and RDM is answered afterwards",
  async (parser) => {
    // Each of OLA's takes a connection.
    const packets = parser.startsWith("ola") ? 1000 : 10_000;
    expect(await fuzz({ parser, packets, address: loopbackAddress() })).toEqual([]);
  },
  60_000,
);

test.each(READERS)(
  "a mutated %s file is refused with a cause, or gives a rig that runs",
  async (reader) => {
    const { taken, faults } = await fuzzReader(reader, 150);
    expect(faults).toEqual([]);
    expect(taken).toBeGreaterThan(20);
  },
  60_000,
);
