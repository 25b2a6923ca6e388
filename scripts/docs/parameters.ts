// Which model answers which PID, and the fields of each, from the tables that the responders run on.
import { compileModel } from "../../actors/responders/compile.ts";
import { BUILTIN_MODELS } from "../../models/builtin/index.ts";
import { STANDARD_PARAMETERS } from "../../protocol/rdm/catalogue.ts";
import type { FieldSpec, Fields } from "../../protocol/rdm/fields.ts";
import { formatPid } from "../../protocol/rdm/message.ts";
import { isManufacturerPid, type Operation, type Parameter } from "../../protocol/rdm/parameter.ts";

const UNBOUNDED = 0xffff_ffff;

const columns = BUILTIN_MODELS.flatMap((model) => {
  const { table, subDevices } = compileModel(model);
  const behind = subDevices ? [{ name: `\`${model.name}\` sub-device`, table: subDevices.table }] : [];
  return [{ name: `\`${model.name}\``, table }, ...behind];
});
const answered = [
  ...new Set(columns.flatMap(({ table }) => [...table.entries.values()].map((entry) => entry.parameter))),
].sort((a, b) => a.pid - b.pid);

const markdownTable = (headings: string[], rows: string[][]) =>
  [headings, headings.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
const identity = ({ name, pid }: Parameter) => [`\`${name}\``, formatPid(pid)];

function support(parameter: Parameter): string[] {
  return columns.map(({ table }) => {
    const entry = table.entries.get(parameter.pid);
    return entry?.parameter === parameter ? `${entry.get ? "G" : ""}${entry.set ? "S" : ""}` : "";
  });
}

function typeOf(spec: FieldSpec): string {
  switch (spec.kind) {
    case "integer": {
      const isWhole = spec.max - spec.min + 1 === 2 ** (8 * spec.size);
      const names = Object.entries(spec.names ?? {}).map(([name, value]) => `; ${value} is ${name}`);
      return `${spec.signed ? "i" : "u"}${spec.size * 8}${isWhole ? "" : ` ${spec.min} to ${spec.max}`}${names.join("")}`;
    }
    case "choice":
      return Object.keys(spec.names).join(" / ");
    case "text":
    case "bytes":
      return spec.max === UNBOUNDED ? spec.kind : `${spec.kind}, ${spec.min} to ${spec.max} bytes`;
    case "group":
      return fieldsOf(spec.fields);
    case "list":
      return `list of ${typeOf(spec.item)}`;
    default:
      return spec.kind;
  }
}

const fieldsOf = (fields: Fields) =>
  Object.entries(fields)
    .map(([name, spec]) => `\`${name}\` (${typeOf(spec)})`)
    .join(", ");

function exchange(operation: Operation | undefined): string {
  if (!operation) return "";
  const [request, response] = [operation.request, operation.response].map(({ fields }) => fieldsOf(fields));
  return [request, response && `→ ${response}`].filter(Boolean).join(" ") || "no data";
}

const fieldTable = (parameters: readonly Parameter[]) =>
  markdownTable(
    ["Parameter", "PID", "GET", "SET"],
    parameters.map((each) => [...identity(each), exchange(each.get), exchange(each.set)]),
  );

export function generate(): Record<string, string> {
  const page = [
    "# Parameters",
    "Generated from the definitions by `npm run docs`. [Models](models.md) says what the parameters do.",
    "## By model",
    "G is GET and S is SET. Every root device also takes part in discovery.",
    markdownTable(
      ["Parameter", "PID", ...columns.map(({ name }) => name)],
      answered.map((parameter) => [...identity(parameter), ...support(parameter)]),
    ),
    "## Standard parameters",
    "Each is exported under its name, as in `import { DEVICE_INFO } from \"footlight\"`. The request's fields stand before the arrow and the response's after it, in wire order.",
    fieldTable(STANDARD_PARAMETERS),
    "## Manufacturer parameters",
    "These are not exported. Responders describe them by PARAMETER_DESCRIPTION and METADATA_JSON. The most that PIXEL_COUNT takes is exported as `MAX_STRIP_PIXELS`.",
    fieldTable(answered.filter(({ pid }) => isManufacturerPid(pid))),
  ];
  return { "docs/reference/parameters.md": `${page.join("\n\n")}\n` };
}
