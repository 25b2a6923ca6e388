import { join } from "node:path";
import { Facts } from "./facts.ts";

const BOUNDS = {
  minimum: "!min",
  minItems: "!min",
  minLength: "!min",
  maximum: "!max",
  maxItems: "!max",
  maxLength: "!max",
};

function describe(facts, root, schema, subject) {
  const { $ref, type = [], enum: choices = [], required = [], properties = {}, items, anyOf = [], allOf = [] } = schema;
  if ($ref) {
    // A proxy's children have the keys of any responder.
    if (subject.includes(".child")) return facts.add(subject);
    const target = $ref.split("/").slice(1);
    return describe(
      facts,
      root,
      target.reduce((node, key) => node[key], root),
      subject,
    );
  }
  facts.add(subject, ...[type].flat(), ...choices.map((choice) => `"${choice}"`), ...required.map((key) => `!${key}`));
  if (type === "number") facts.add(subject, "integer");
  if (choices.length > 0) facts.add(subject, "!a listed value");
  if (schema.default !== undefined && type !== "object")
    facts.add(subject, `default ${JSON.stringify(schema.default)}`);
  for (const [key, word] of Object.entries(BOUNDS)) if (key in schema) facts.add(subject, `${word} ${schema[key]}`);
  for (const [key, value] of Object.entries(properties))
    if (value !== true) describe(facts, root, value, `${subject}${subject === "config" ? " " : "."}${key}`);
  if (items) describe(facts, root, items, `${subject}[]`);
  for (const choice of anyOf) describe(facts, root, choice, subject);
  for (const { if: when, then } of allOf) describe(facts, root, then, `${subject}(${when.properties.model.const})`);
}

/** Each key with its values, range and default, from the schema that `test/generated.test.ts` keeps current. */
export async function configFacts(checkout) {
  const schema = await Bun.file(join(checkout, "footlight.schema.json")).json();
  const facts = new Facts();
  describe(facts, schema, schema, "config");
  return facts;
}
