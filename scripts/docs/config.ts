// The JSON Schema for editors, and from it the reference page of config keys.
import { type JsonSchema, toJsonSchema } from "@valibot/to-json-schema";
import type { GenericSchema } from "valibot";
import { configSchema } from "../../config/schema.ts";
import { responderKeys } from "../../config/sections/responder.ts";
import { option } from "../../models/api/option.ts";
import { BUILTIN_MODELS } from "../../models/builtin/index.ts";

function convert(schema: GenericSchema): JsonSchema {
  const { $schema: _, ...converted } = toJsonSchema(schema, {
    errorMode: "ignore",
    typeMode: "ignore",
    overrideAction({ valibotAction, jsonSchema }) {
      if (!("metadata" in valibotAction)) return undefined;
      const { pathKeywords: _path, names: _names, ...rest } = jsonSchema as Record<string, unknown>;
      const { enum: names } = valibotAction.metadata as { enum?: string[] };
      return names ? { ...rest, enum: names } : rest;
    },
  });
  return converted;
}

const propertiesOf = (schema: JsonSchema) => (schema.properties ?? {}) as Record<string, JsonSchema>;
const common = convert(option.table("A responder, or `count` of them.", responderKeys));
const models = BUILTIN_MODELS.map((model) => {
  const own = convert(option.table(model.description, model.options ?? {}));
  // A matrix's `pixels` is worked out from its width and height before its table is checked.
  return { model, own: { ...own, required: own.required?.filter((key) => key !== "pixels") } };
});
const sections = convert(configSchema);
const responderList: JsonSchema = { type: "array", items: { $ref: "#/definitions/responder" } };
const CHILD = {
  ...responderList,
  description: "Tables headed `[[responder.child]]`: the responders behind it, with the keys of any other.",
};
const MODEL = {
  description: "A built-in model, or the path of a GDTF file, a clone or a model of your own.",
  anyOf: [{ enum: models.map(({ model }) => model.name) }, { type: "string" }],
} satisfies JsonSchema;

function jsonSchema(): object {
  const shared = Object.fromEntries(["model", ...Object.keys(responderKeys)].map((name) => [name, true]));
  const perModel = models.map(({ model, own }) => ({
    if: { properties: { model: { const: model.name } } },
    // biome-ignore lint/suspicious/noThenProperty: the keyword is JSON Schema's
    then: { ...own, properties: { ...shared, ...own.properties, ...(model.proxy && { child: CHILD }) } },
  }));
  const responder = {
    type: "object",
    required: ["model"],
    properties: { model: MODEL, ...common.properties },
    allOf: perModel,
  };
  const properties = { ...sections.properties, responder: responderList };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "Footlight config",
    ...sections,
    properties,
    definitions: { responder },
  };
}

function takes({ enum: names, type, minimum, maximum, items, anyOf }: JsonSchema): string {
  if (anyOf?.length === 2 && !type) return anyOf.map((each) => takes(each as JsonSchema)).join(", or ");
  if (names) return names.map((name) => `\`${name}\``).join(", ");
  if (minimum !== undefined) return `${minimum} to ${maximum}`;
  if (type === "array") return `a list${takes(items as JsonSchema) && ` of ${takes(items as JsonSchema)}`}`;
  return { string: "text", boolean: "true or false", object: "tables" }[String(type)] ?? "";
}

function rows(table: JsonSchema, prefix = ""): string[] {
  return Object.entries(propertiesOf(table)).flatMap(([name, key]) => {
    const inner = (key.items as JsonSchema | undefined)?.properties && (key.items as JsonSchema);
    const first = table.required?.includes(name)
      ? "required"
      : key.default === undefined || inner
        ? ""
        : `\`${JSON.stringify(key.default)}\``;
    const row = `| \`${prefix}${name}\` | ${key.properties ? "a table" : takes(key)} | ${first} | ${key.description ?? ""} |`;
    return [row, ...rows(inner ?? key, `${prefix}${name}.`)];
  });
}

function section(heading: string, table: JsonSchema): string {
  const keys = rows(table);
  const body =
    keys.length > 0
      ? ["| Key | Takes | Default | Meaning |", "|---|---|---|---|", ...keys].join("\n")
      : "It has no keys of its own.";
  return `${heading}\n\n${table.description?.replace(/\.?$/, ".")}\n\n${body}\n`;
}

function page(): string {
  const tables = Object.entries(propertiesOf(sections)).filter(([name]) => name !== "responder");
  return [
    "# Config keys\n\nGenerated from the schema by `npm run docs`. [Configuration](config.md) explains the file.\n",
    ...tables.map(([name, table]) =>
      table.items ? section(`## \`[[${name}]]\``, table.items as JsonSchema) : section(`## \`[${name}]\``, table),
    ),
    section("## `[[responder]]`", {
      ...common,
      required: ["model"],
      properties: { model: { ...MODEL, type: "string" }, ...common.properties },
    }),
    ...models.map(({ model, own }) =>
      section(
        `### \`model = "${model.name}"\``,
        model.proxy
          ? { ...own, properties: { ...own.properties, child: { ...CHILD, items: { type: "object" } } } }
          : own,
      ),
    ),
  ].join("\n");
}

export function generate(): Record<string, string> {
  return {
    "footlight.schema.json": `${JSON.stringify(jsonSchema(), undefined, 2)}\n`,
    "docs/reference/config-keys.md": page(),
  };
}
