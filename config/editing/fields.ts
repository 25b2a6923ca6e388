// Reads the config's schema into the fields that the page's forms and the guard both go by.
import { option } from "../../models/api/option.ts";
import { BUILTIN_MODELS } from "../../models/builtin/index.ts";
import type { Field, Naming, TableField } from "../../protocol/setup/fields.ts";
import { configSchema } from "../schema.ts";
import { KINDS_BY_KEY } from "../sections/output.ts";
import { responderKeys } from "../sections/responder.ts";

/** The parts of Valibot's schemas and actions that describe a key. */
interface Shape {
  type: string;
  wrapped?: Shape;
  default?: unknown;
  entries?: Record<string, Shape>;
  item?: Shape;
  options?: Shape[];
  pipe?: readonly Shape[];
  description?: string;
  requirement?: unknown;
  metadata?: { enum?: string[]; pathKeywords?: string[]; names?: Naming };
}

const stepsOf = (shape: Shape): Shape[] => shape.pipe?.flatMap(stepsOf) ?? [shape];

const keysFrom = (entries: Record<string, Shape> = {}): Record<string, Field> =>
  Object.fromEntries(Object.entries(entries).map(([name, shape]) => [name, fieldOf(shape)]));

function kindOf(shape: Shape, steps: readonly Shape[]): Field {
  const step = (type: string) => steps.find((each) => each.type === type);
  const marks: NonNullable<Shape["metadata"]> = Object.assign({}, ...steps.map(({ metadata }) => metadata));
  if (shape.entries) return { kind: "table", keys: keysFrom(shape.entries) };
  if (shape.item) return { kind: "list", item: fieldOf(shape.item) };
  if (shape.type === "union") return { kind: "either", options: shape.options?.map(fieldOf) ?? [] };
  if (shape.type === "boolean") return { kind: "flag" };
  if (shape.type === "number") {
    const [min, max] = ["min_value", "max_value"].map((type) => step(type)?.requirement as number | undefined);
    return { kind: "number", min, max, whole: step("integer") !== undefined };
  }
  if (marks.enum) return { kind: "choice", choices: marks.enum };
  return { kind: "text", names: marks.names, keywords: marks.pathKeywords };
}

export function fieldOf(schema: object): Field {
  const shape = schema as Shape;
  if (shape.wrapped) return { ...fieldOf(shape.wrapped), required: false, default: shape.default };
  const steps = stepsOf(shape);
  return { ...kindOf(shape, steps), about: steps.findLast((step) => step.description)?.description, required: true };
}

const tableOf = (schema: object) => fieldOf(schema) as Field & TableField;

/** A proxy's children are responders too, and cannot be proxies. */
function responderField(isChild = false): Field {
  const models = BUILTIN_MODELS.filter(({ proxy }) => !(isChild && proxy));
  const own = models.map(({ name, options = {}, proxy }) => {
    const { keys } = tableOf(option.table("", options));
    // A matrix's `pixels` is worked out from its width and height.
    if (keys.pixels) keys.pixels.required = false;
    if (proxy) keys.child = { kind: "list", about: "The responders behind it.", item: responderField(true) };
    return [name, keys];
  });
  const model: Field = { kind: "text", names: "model", required: true, keywords: models.map(({ name }) => name) };
  const { keys } = tableOf(option.table("", responderKeys));
  return { kind: "table", keys: { model, ...keys }, variants: { by: "model", keys: Object.fromEntries(own) } };
}

/** Every key of the config, with those of the built-in models. */
export function configFields(): Field & TableField {
  const root = tableOf(configSchema);
  root.keys.responder = { kind: "list", about: "Strips, inputs and virtual fixtures.", item: responderField() };
  const { output } = root.keys;
  const outputKeys = output?.kind === "list" && output.item.kind === "table" ? output.item.keys : {};
  for (const [name, onlyVia] of Object.entries(KINDS_BY_KEY)) Object.assign(outputKeys[name] ?? {}, { onlyVia });
  return root;
}
