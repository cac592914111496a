import { getNodeValue, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";

export const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Reads an object in JSON with comments and trailing commas. A mistake is thrown, with its line. */
export function parseJsonc(text: string): Record<string, unknown> {
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (first) {
    const line = text.slice(0, first.offset).split(/\r\n?|\n/).length;
    const cause = printParseErrorCode(first.error).replace(/\B[A-Z]/g, " $&");
    throw new Error(`line ${line}: ${cause.toLowerCase()}`);
  }
  const value: unknown = tree ? getNodeValue(tree) : {};
  if (!isMapping(value)) throw new Error("must be an object, in { }");
  return value;
}
