import { cpSync, existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { API, SymbolFlags, TypeFlags } from "typescript/async";
import { tempFolder } from "../support/gateway.ts";
import { run } from "../support/namespaces.ts";
import { Facts } from "./facts.ts";

const ENTRIES = {
  footlight: "index.d.ts",
  "footlight/testing": "testing/index.d.ts",
  "footlight/rdm": "portable/rdm.d.ts",
  "footlight/machines": "portable/machines.d.ts",
};
const MAX_DEPTH = 7;
const LISTS = ["Array", "ReadonlyArray", "ArrayLike"];
/** Users get these from the library and hand them back, as they do the instances of its classes. */
const OPAQUE = ["Model", "Parameter", "ParameterHandler"];
const OPPOSITE = { gives: "takes", takes: "gives" };
const MAY_BE_ABSENT = TypeFlags.Undefined | TypeFlags.Void | TypeFlags.Unknown | TypeFlags.Any;

const membersOf = async (type) => (type.isUnionType() ? type.getTypes() : [type]);
const isNeeded = async (type) => !(await membersOf(type)).some(({ flags }) => flags & MAY_BE_ABSENT);
const isForeign = (symbol) => /node_modules|\/lib\.[^/]*$/.test(symbol.declarations[0]?.path ?? "");

/**
 * Flattens types to facts. What the library `takes` may widen; what it `gives` may gain members and literals, but no
 * other kind of value. A type in `named` is described once under its name, and any other wherever it is used.
 */
class TypeWalk {
  facts = new Facts();
  #described = new Set();

  constructor(
    private checker,
    private named,
  ) {}

  async describeNamed(symbol, way) {
    const subject = `type ${way} ${this.named.get(symbol)}`;
    if (this.#described.has(subject)) return;
    this.#described.add(subject);
    const type = await this.checker.getDeclaredTypeOfSymbol(symbol);
    // Only the gateway calls a model's functions, so the `Responder` that they take is free to gain members.
    if (symbol.name === "Model") this.facts.add(subject, ...(await type.getProperties()).map(({ name }) => name));
    else await this.describe(type, subject, way, [], symbol);
  }

  async describe(type, subject, way, outer = [], self = undefined) {
    const note = (kind) => this.facts.add(subject, way === "gives" ? `!${kind}` : kind);
    const objects = [];
    // A field matters for the value that it carries. The rest of it is for the codec.
    if ((await type.getAliasSymbol())?.name.match(/^Field(Spec)?$/)) {
      note("Field");
      for (const value of await type.getAliasTypeArguments()) await this.describe(value, `${subject}<>`, way, outer);
      return;
    }
    for (const member of await membersOf(type)) {
      const [alias, symbol] = await Promise.all([member.getAliasSymbol(), member.getSymbol()]);
      // An interface that extends one of the classes still serves as that class.
      const isInterface = symbol?.flags & SymbolFlags.Interface && !isForeign(symbol) && way === "gives";
      const bases = isInterface ? await (await this.checker.getDeclaredTypeOfSymbol(symbol)).getBaseTypes() : [];
      const extended = await Promise.all((bases ?? []).map((base) => base.getSymbol()));
      const classes = extended.filter((base) => base?.flags & SymbolFlags.Class);
      const named = [alias, symbol, ...classes].find((each) => each !== self && this.named.has(each));
      if (named) {
        note(this.named.get(named));
        const isOpaque = named.flags & SymbolFlags.Class || OPAQUE.includes(named.name);
        await this.describeNamed(named, isOpaque ? "gives" : way);
      } else if (member.flags & TypeFlags.BooleanLike) note("boolean");
      else if (member.isLiteralType()) this.facts.add(subject, JSON.stringify(member.value));
      else if (member.isIntrinsicType()) note(await this.checker.typeToString(member));
      else if (!member.isObjectType() && !member.isIntersectionType()) note("generic");
      else if (symbol && symbol !== self && !symbol.name.startsWith("__") && isForeign(symbol)) {
        note(symbol.name);
        if (way === "takes" && symbol.name === "ReadonlyArray") note("Array");
        if (![...LISTS, "Promise"].includes(symbol.name)) continue;
        const [item] = await this.checker.getTypeArguments(member);
        await this.describe(item, subject + (symbol.name === "Promise" ? ".awaited" : "[]"), way, outer);
      } else if (await this.checker.isTupleType(member)) {
        note("tuple");
        for (const item of await this.checker.getTypeArguments(member))
          await this.describe(item, `${subject}[]`, way, outer);
      } else if (symbol !== self && symbol?.flags & SymbolFlags.Class) {
        note("object");
      } else {
        note("object");
        if (!outer.includes(member) && outer.length < MAX_DEPTH) objects.push(member);
      }
    }
    const needs = [];
    for (const object of objects) needs.push(await this.#describeObject(object, subject, way, [...outer, object]));
    const common = needs.reduce((some, others) => some.filter((name) => others.includes(name)), needs[0] ?? []);
    if (way === "takes" && objects.length > 0)
      this.facts.add(`${subject}{}`, ...common.map((name) => `!needs ${name}`));
  }

  /** Returns the names of its required members. */
  async #describeObject(type, subject, way, outer) {
    const { checker } = this;
    const needs = [];
    for (const property of await type.getProperties()) {
      const name = property.name.replace(/^__@(\w+)@\d+$/, "[$1]");
      const value = await checker.getTypeOfSymbol(property);
      // Declarations give private members no type.
      if (value.flags & TypeFlags.Any || name === "prototype") continue;
      if (!(property.flags & SymbolFlags.Optional)) needs.push(name);
      await this.describe(value, `${subject}.${name}`, way, outer);
    }
    for (const { valueType } of await type.getIndexInfos()) await this.describe(valueType, `${subject}.*`, way, outer);
    for (const signature of [...(await type.getCallSignatures()), ...(await type.getConstructSignatures())]) {
      const parameters = await signature.getParameters();
      for (const [place, parameter] of parameters.entries()) {
        const value = await checker.getTypeOfSymbol(parameter);
        const isRest = signature.hasRestParameter && place === parameters.length - 1;
        if (way === "gives" && !isRest && (await isNeeded(value))) this.facts.add(subject, `!argument ${place}`);
        await this.describe(value, `${subject}(${place})`, OPPOSITE[way], outer);
      }
      await this.describe(await signature.getReturnType(), `${subject}()`, way, outer);
    }
    return needs;
  }
}

/** Lays out the declarations that a checkout would publish, beside a release's program. Returns the project's path. */
async function writeProject(checkout, release, folder) {
  const tsc = join(import.meta.dir, "../../node_modules/.bin/tsc");
  await run([tsc, "-p", join(checkout, "scripts/tsconfig.types.json"), "--outDir", folder.path]);
  symlinkSync(join(checkout, "node_modules"), join(folder.path, "node_modules"));
  cpSync(join(release, "program.ts"), join(folder.path, "program.ts"));
  const { compilerOptions } = await Bun.file(join(checkout, "tsconfig.json")).json();
  const paths = Object.fromEntries(Object.entries(ENTRIES).map(([name, file]) => [name, [`./${file}`]]));
  const entries = Object.values(ENTRIES).filter((file) => existsSync(join(folder.path, file)));
  const project = { compilerOptions: { ...compilerOptions, paths }, files: ["program.ts", ...entries] };
  return folder.write("tsconfig.json", JSON.stringify(project));
}

/** Every export's type, and the compiler's complaints about the release's `program.ts`. */
export async function typeFacts(checkout, release, released?: Facts) {
  using folder = tempFolder();
  const path = await writeProject(checkout, release, folder);
  await using cleanUp = new AsyncDisposableStack();
  const api = cleanUp.adopt(new API({ cwd: folder.path }), (opened) => opened.close());
  const { checker, program } = (await api.createSnapshot({ openProjects: [path] })).getProjects()[0];
  const named = new Map();
  const walk = new TypeWalk(checker, named);
  const values = [];
  for (const [entry, file] of Object.entries(ENTRIES)) {
    const subject = `type exports of ${entry}`;
    if (released ? !released.has(subject) : !existsSync(join(folder.path, file))) continue;
    const module = await checker.getSymbolOfSourceFile(join(folder.path, file));
    for (const exported of await checker.getExportsOfModule(module)) {
      // A type that the release did not export was described where it was used, and must be so again.
      if (released && !released.get(subject).has(exported.name)) continue;
      const symbol = exported.flags & SymbolFlags.Alias ? await checker.getAliasedSymbol(exported) : exported;
      walk.facts.add(subject, exported.name);
      if (symbol.flags & SymbolFlags.Type) named.set(symbol, exported.name);
      if (symbol.flags & SymbolFlags.Value) values.push([exported.name, symbol]);
    }
  }
  for (const [name, symbol] of values)
    await walk.describe(await checker.getTypeOfSymbol(symbol), `type of ${name}`, "gives", [], symbol);
  for (const [symbol, name] of named) {
    const ways = ["gives", "takes"].filter((way) => (released ?? walk.facts).has(`type ${way} ${name}`));
    for (const way of ways.length > 0 ? ways : ["gives"]) await walk.describeNamed(symbol, way);
  }
  const complaints = await program.getSemanticDiagnostics(join(folder.path, "program.ts"));
  walk.facts.add("type check of program.ts", ...complaints.map(({ text }) => `!${text}`));
  return walk.facts;
}
