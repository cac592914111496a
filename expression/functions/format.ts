/** `format` of CEL's strings extension, which is like printf. */
import { spendOnText, spendOnWriting } from "../meter.ts";
import { ANY, itemOf, TEXT, type Type } from "../types.ts";
import { isList, isMap, isNumeric, type Numeric } from "../values.ts";
import { binary, costly, define, finite, integer, list, numeric } from "./builtin.ts";
import { measureText, string } from "./conversions.ts";
import { scanned } from "./strings.ts";

const CLAUSE = /%(?:\.(\d+))?(.?)/gs;
const MOST_DIGITS = 99;

function show(value: unknown, type: Type): string {
  spendOnWriting();
  if (value == null) return "null";
  const part = (item: unknown, place: string) => show(item, type.parts?.get(place) ?? itemOf(type));
  if (isList(value)) return `[${value.map((item, at) => part(item, String(at))).join(", ")}]`;
  if (!isMap(value)) return scanned((measureText(type) ?? string)(value));
  const names = Object.keys(value).sort();
  return `{${names.map((name) => `${scanned(name)}: ${part(value[name], name)}`).join(", ")}}`;
}

/** JavaScript rounds an exact half away from zero, and CEL to the even digit. */
function halfToEven(write: (digits: number) => string, digits: number): string {
  const [exact = "", exponent] = write(MOST_DIGITS + 1).split("e");
  const cut = exact.indexOf(".") + 1 + digits;
  const kept = exact.slice(0, cut).replace(/\.$/, "");
  if (!/^50*$/.test(exact.slice(cut)) || /[13579]$/.test(kept)) return write(digits);
  return exponent === undefined ? kept : `${kept}e${exponent}`;
}

function fixed(value: Numeric, digits: number): string {
  if (typeof value === "number" && Math.abs(finite(value)) < 1e21) {
    return halfToEven((count) => value.toFixed(count), digits);
  }
  return `${BigInt(value)}${digits > 0 ? "." : ""}${"0".repeat(digits)}`;
}

function scientific(value: Numeric, digits: number): string {
  const text = halfToEven((count) => finite(Number(value)).toExponential(count), digits);
  return text.replace(/(?<=e[+-])(?=\d$)/, "0");
}

const hex = (value: unknown) =>
  isNumeric(value) ? integer(value).toString(16) : binary(value).toString("hex");

const VERBS = new Map<string, (value: unknown, digits: number, type: Type) => string>([
  ["s", (value, _, type) => show(value, type)],
  ["d", (value) => String(numeric(value))],
  ["f", (value, digits) => fixed(numeric(value), digits)],
  ["e", (value, digits) => scientific(numeric(value), digits)],
  ["b", (value) => integer(typeof value === "boolean" ? Number(value) : value).toString(2)],
  ["o", (value) => integer(value).toString(8)],
  ["x", hex],
  ["X", (value) => hex(value).toUpperCase()],
]);

function verbOf(letter = "", digits = "6") {
  const verb = VERBS.get(letter);
  if (!verb) throw new Error("after % write s, d, f, .2f, e, b, o, x, X or another %");
  if (Number(digits) > MOST_DIGITS)
    throw new Error(`a clause may have at most ${MOST_DIGITS} digits`);
  return (value: unknown, type: Type) => verb(value, Number(digits), type);
}

function checkClauses(template: string): void {
  for (const [clause, digits, letter] of template.matchAll(CLAUSE)) {
    if (clause !== "%%") verbOf(letter, digits);
  }
}

const formatting = (types: Type) => (template: unknown, operands: unknown) => {
  const values = list(operands);
  let at = 0;
  return scanned(template).replace(CLAUSE, (clause, digits?: string, letter?: string) => {
    if (clause === "%%") return "%";
    const verb = verbOf(letter, digits);
    if (at >= values.length) throw new Error(`there are more clauses than the list's ${at} items`);
    const result = verb(values[at], types.parts?.get(String(at)) ?? itemOf(types));
    at++;
    spendOnText(result.length + 8);
    return result;
  });
};

export const FORMAT = [
  define("format(text, list)", TEXT, formatting(ANY), {
    costly,
    overload: (_, types = ANY) => formatting(types),
    checks: { 0: checkClauses },
  }),
];
