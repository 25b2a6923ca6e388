import { expect, test } from "bun:test";
import fc from "fast-check";
import { editToml } from "../../../config/editing/edit-toml.ts";

const TEXT = `#:schema footlight.schema.json
sacn.offset = 1 # dotted
cue = [
  { pin = 1, level.slot = 2 }, # door
  { pin = 2 } # bell
]

[web] # the page
  token = 'abc'   # secret

# Left
[[output]]
via = "sacn"  # one
universe = 1_0
# priority = 50

# Right
[[output]]
via = "artnet" # two

[[responder]]
model = "sensor"
[[responder.sensor]]
description = "Heat"
[[responder]]
model = "dimmer"

# The end
`;

const edit = (text, ...edits) =>
  editToml(
    text,
    edits.map(([path, value]) => ({ path, value })),
  ).text;
const LEFT = '\n# Left\n[[output]]\nvia = "sacn"  # one\nuniverse = 1_0\n# priority = 50\n';

test.each([
  ["a value", ["web", "token"], 'a"b', "'abc'", '"a\\"b"'],
  ["a new key", ["web", "setup"], true, "# secret\n", "# secret\n  setup = true\n"],
  ["a removed key", ["output", 0, "universe"], null, "universe = 1_0\n", ""],
  ["a dotted key", ["sacn", "port"], 5, "# bell\n]\n", "# bell\n]\nsacn.port = 5\n"],
  ["a key in an inline table", ["cue", 0, "level", "high"], 9, "slot = 2 }", "slot = 2, level.high = 9 }"],
  ["a key out of an inline table", ["cue", 0, "pin"], null, "pin = 1, ", ""],
  ["the first item of a list", ["cue", 0], null, "  { pin = 1, level.slot = 2 }, # door\n", ""],
  ["the last item of a list", ["cue", 1], null, "  { pin = 2 } # bell\n", ""],
  ["a removed table", ["output", 0], null, LEFT, ""],
  ["a further table", ["output", 2], { via: "uart" }, "# two\n", '# two\n\n[[output]]\nvia = "uart"\n'],
  ["a first table", ["import", 0], { file: "a" }, "end\n", 'end\n\n[[import]]\nfile = "a"\n'],
  ["a new section", ["network", "interface"], "eth0", "end\n", 'end\n\n[network]\ninterface = "eth0"\n'],
  ["a table with its own", ["responder", 0], null, /\[\[responder\]\]\nmodel = "sensor"[^H]*Heat"\n/, ""],
])("%s changes those lines alone, also with CRLF and a BOM", (_, path, value, from, to) => {
  const asWindows = (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`;
  expect(edit(TEXT, [path, value])).toBe(TEXT.replace(from, to));
  expect(edit(asWindows(TEXT), [path, value])).toBe(asWindows(TEXT.replace(from, to)));
});

test("a section stays on when its last dotted key goes, and a file need not end in a line break", () => {
  expect(edit("sacn.offset = 1", [["sacn", "offset"], null])).toBe("[sacn]\n");
  expect(edit("[web]", [["web", "setup"], true])).toBe("[web]\nsetup = true\n");
});

test("what cannot be written is refused, without quoting the file", () => {
  expect(() => edit(TEXT, [["output", 5], {}])).toThrow("output[5]: the config has no such place");
  expect(() => edit(TEXT, [["web", "token"], [null]])).toThrow(/^web.token: this cannot be written[^\n]*$/);
  expect(() => edit("[web]\ntoken = abc")).toThrow(/^line 2 of the config is not TOML. footlight check says why$/);
});

test("after any edits, Bun's parser reads what was meant", () => {
  const scalar = fc.oneof(fc.integer(), fc.boolean(), fc.string({ unit: "grapheme" }), fc.constant('\n"\x7f[web]'));
  const table = fc.dictionary(fc.constantFrom("pin", "via", "a b"), scalar, { noNullPrototype: true });
  const tables = [["web"], ["sacn"], ["osc"], ["output", 0], ["cue", 0], ["cue", 0, "level"], ["responder", 0]];
  const place = fc.constantFrom(...tables, ["responder", 0, "sensor", 0]);
  const key = fc.tuple(place, fc.constantFrom("pin", "via", "offset", "slot")).map((steps) => steps.flat());
  const one = fc.oneof(fc.tuple(place, fc.option(table, { freq: 2 })), fc.tuple(key, fc.option(scalar, { freq: 2 })));
  const property = fc.property(fc.array(one, { maxLength: 6 }), (edits) => {
    const { text, data } = editToml(
      TEXT,
      edits.map(([path, value]) => ({ path, value })),
    );
    expect(Bun.TOML.parse(text)).toEqual(data);
    expect(text).toContain("#:schema");
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
