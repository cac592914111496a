// The library as a compiler sees it in the built package. Types that are not exported are spelt out
// where they are used, since their shape is a promise and their name is not.
import { join } from "node:path";
import ts from "typescript";
import { List } from "../list.ts";

const ROOT = join(import.meta.dirname, "../../..");
const entryFile = (entry: string) => join(ROOT, "dist", entry, "index.d.ts");

const DEEPEST = 8;

let program: ts.Program | undefined;

export function exportsOf(entry: string) {
  program ??= ts.createProgram(["engine", "filters"].map(entryFile), {
    module: ts.ModuleKind.NodeNext,
    lib: ["lib.es2025.d.ts"],
    types: ["node"],
    typeRoots: [join(ROOT, "node_modules/@types")],
    strict: true,
  });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(entryFile(entry)));
  return checker.getExportsOfModule(module).map((alias) => {
    const symbol = checker.getAliasedSymbol(alias);
    const typeOnly = alias.declarations.some(ts.isTypeOnlyImportOrExportDeclaration);
    return {
      name: alias.name,
      symbol,
      isValue: !typeOnly && Boolean(symbol.flags & ts.SymbolFlags.Value),
      comment: ts.displayPartsToString(symbol.getDocumentationComment(checker)),
    };
  });
}

/** Whether it is JavaScript's or Node's, as `Promise` and an error's `stack` are. */
const isBuiltIn = ({ declarations = [] }: ts.Symbol) =>
  declarations.length > 0 &&
  declarations
    .map((node) => node.getSourceFile())
    .every(
      (file) => program.isSourceFileDefaultLibrary(file) || file.fileName.includes("/@types/"),
    );

export function library(entry: string): List {
  const all = exportsOf(entry);
  const exported = new Set(all.map(({ symbol }) => symbol));
  const checker = program.getTypeChecker();
  const list = new List();
  /** The types that are being spelt out. */
  const open = new Set<ts.Type>();
  const asWritten = (type: ts.Type) =>
    checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation);

  /** What `type` may be, as words. Its members are listed under `path`. */
  function options(path: string, type: ts.Type, spellOut = false): string[] {
    // A class's optional parameter only narrows its default, which is what programs are promised.
    const [declaration] = type.isTypeParameter() ? type.symbol.declarations : [];
    if (declaration && ts.isClassDeclaration(declaration.parent) && type.getDefault()) {
      return options(path, type.getDefault());
    }
    const named = !spellOut && nameOf(path, type);
    if (named) return [named];
    if (type.isUnion()) {
      const words = new Set(type.types.flatMap((part) => options(path, part)));
      const both = words.has("true") && words.has("false");
      return [
        ...new Set(
          [...words].map((word) => (both && /^(true|false)$/.test(word) ? "boolean" : word)),
        ),
      ];
    }
    const structured = type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection);
    if (!structured || open.has(type)) return [asWritten(type)];
    if (open.size > DEEPEST)
      throw new Error(`${path} leads on and on. Is an internal type public?`);
    open.add(type);
    const word = members(path, type);
    open.delete(type);
    return [word];
  }

  function nameOf(path: string, type: ts.Type): string | undefined {
    const generic = ({ name }: ts.Symbol, given: readonly ts.Type[] = []) => {
      const words = given.map((one) => options(path, one).sort().join("|"));
      return words.length > 0 ? `${name}<${words.join(", ")}>` : name;
    };
    const { aliasSymbol, aliasTypeArguments, symbol } = type;
    if (exported.has(aliasSymbol)) return generic(aliasSymbol, aliasTypeArguments);
    if (!(symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface))) {
      return checker.isTupleType(type) ? asWritten(type) : undefined;
    }
    if (type.isTypeParameter() || !(exported.has(symbol) || isBuiltIn(symbol))) return undefined;
    const { target, typeArguments } = type as ts.TypeReference;
    // Of the parameters of a built-in type or a class, only those that lack a default say anything.
    const [{ typeParameters = [] }] = symbol.declarations
      .filter((one) => ts.isInterfaceDeclaration(one) || ts.isClassDeclaration(one))
      .concat({});
    const said =
      isBuiltIn(symbol) || symbol.flags & ts.SymbolFlags.Class
        ? typeParameters.filter((parameter) => !parameter.default).length
        : target?.typeParameters?.length;
    return generic(symbol, typeArguments?.slice(0, said));
  }

  function member(path: string, type: ts.Type, optional: boolean): void {
    const words = options(path, type).filter((word) => !optional || word !== "undefined");
    list.add(optional ? `${path}?` : path, ...words);
  }

  function members(path: string, type: ts.Type): string {
    const fields = checker.getPropertiesOfType(type).filter((field) => !isBuiltIn(field));
    const indexes = checker.getIndexInfosOfType(type);
    const calls = type.getCallSignatures();
    for (const field of fields.filter(({ name }) => !name.startsWith("#"))) {
      const optional = Boolean(field.flags & ts.SymbolFlags.Optional);
      member(`${path}.${field.name}`, checker.getTypeOfSymbol(field), optional);
    }
    for (const index of indexes) member(`${path}.*`, index.type, false);
    for (const call of calls) signature(path, call);
    if (calls.length > 0) return "function";
    // One without members is computed from type parameters: test/engine/library/types.ts tries those.
    return fields.length + indexes.length > 0 ? "object" : asWritten(type);
  }

  function typeParameters(path: string, parameters: readonly ts.Type[] = []): void {
    for (const [index, parameter] of parameters.entries()) {
      const [bound, fallback] = [parameter.getConstraint(), parameter.getDefault()];
      const place = `${path}<${index + 1}>`;
      list.add(fallback ? `${place}?` : place, parameter.symbol.name);
      if (bound) list.add(`${place} extends`, ...options(place, bound));
      if (fallback) list.add(`${place} default`, ...options(`${place} default`, fallback));
    }
  }

  function signature(path: string, call: ts.Signature): void {
    typeParameters(path, call.typeParameters);
    for (const [index, parameter] of call.parameters.entries()) {
      const node = parameter.valueDeclaration as ts.ParameterDeclaration;
      const place = `${path}(${node.dotDotDotToken ? "..." : ""}${index + 1})`;
      member(place, checker.getTypeOfSymbol(parameter), checker.isOptionalParameter(node));
    }
    member(`${path}()`, call.getReturnType(), false);
  }

  for (const { name, symbol, isValue } of all) {
    if (symbol.flags & ts.SymbolFlags.Type) {
      const type = checker.getDeclaredTypeOfSymbol(symbol);
      const parameters = type.aliasTypeArguments ?? (type as ts.InterfaceType).typeParameters;
      typeParameters(name, parameters);
      options(name, type, true);
      list.add(name, isValue ? "class" : "type");
      const bases = type.isClass() ? checker.getBaseTypes(type) : [];
      for (const base of bases) list.add(`${name} extends`, asWritten(base));
    }
    if (!isValue) continue;
    const value = checker.getTypeOfSymbol(symbol);
    const constructors = value.getConstructSignatures();
    for (const constructor of constructors) signature(`${name}.new`, constructor);
    if (constructors.length === 0) member(name, value, false);
  }
  return list;
}
