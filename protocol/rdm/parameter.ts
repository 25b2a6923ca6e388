import { FootlightError } from "../../base/error.ts";
import type { Fields } from "./fields.ts";
import { Layout } from "./layout.ts";

export interface Operation<Request extends Fields = Fields, Response extends Fields = Fields> {
  readonly request: Layout<Request>;
  readonly response: Layout<Response>;
}

/** A PID, declared once. Types, checks, descriptions, commands, forms and docs all come from it. */
export interface Parameter<
  Get extends Operation | undefined = Operation | undefined,
  Set extends Operation | undefined = Operation | undefined,
> {
  readonly name: string;
  readonly pid: number;
  /** For a manufacturer's PID, what PARAMETER_DESCRIPTION calls it. */
  readonly description: string;
  /** For METADATA_PARAMETER_VERSION: to be raised when its layout changes. */
  readonly version: number;
  readonly get: Get;
  readonly set: Set;
}

/** A side that is left out carries no data. */
interface OperationDeclaration {
  request?: Fields;
  response?: Fields;
}

interface Identity {
  name: string;
  pid: number;
  description?: string;
  version?: number;
}

type NoFields = Record<never, never>;
type Side<Declared, Key extends string> = Declared extends Record<Key, infer Found extends Fields> ? Found : NoFields;
type OperationOf<Declared> = Declared extends undefined
  ? undefined
  : Operation<Side<Declared, "request">, Side<Declared, "response">>;

export const isManufacturerPid = (pid: number): boolean => pid >= 0x8000 && pid <= 0xffdf;

function operationOf<Declared extends OperationDeclaration | undefined>(declared: Declared | undefined) {
  const operation = declared && {
    request: new Layout(declared.request ?? {}),
    response: new Layout(declared.response ?? {}),
  };
  return operation as OperationOf<Declared>;
}

/** Declares a PID. Manufacturers' own run from 0x8000 to 0xffdf. */
export function defineParameter<
  Get extends OperationDeclaration | undefined = undefined,
  Set extends OperationDeclaration | undefined = undefined,
>(declaration: Identity & { get?: Get; set?: Set }): Parameter<OperationOf<Get>, OperationOf<Set>> {
  const { name, pid, description = name, version = 1, get, set } = declaration;
  if (!Number.isInteger(pid) || pid < 1 || pid > 0xffff)
    throw new FootlightError("bad-argument", `${name}: a PID is from 0x0001 to 0xffff, not ${pid}`);
  if (!get && !set) throw new FootlightError("bad-argument", `${name}: declare "get", "set" or both`);
  return { name, pid, description, version, get: operationOf<Get>(get), set: operationOf<Set>(set) };
}

/** Declares a PID whose GET answers the same fields that its SET takes. */
export function defineProperty<Declared extends Fields>(
  declaration: Identity & { fields: Declared },
): Parameter<Operation<NoFields, Declared>, Operation<Declared, NoFields>> {
  const { fields, ...identity } = declaration;
  const parameter: Parameter = defineParameter({ ...identity, get: { response: fields }, set: { request: fields } });
  return parameter as Parameter<Operation<NoFields, Declared>, Operation<Declared, NoFields>>;
}
