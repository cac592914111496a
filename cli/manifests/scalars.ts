// kubectl reads YAML with go-yaml 2, whose unquoted values follow neither YAML 1.1 nor 1.2 to the
// letter: it has 1.1's booleans and octals, 1.2's floats, and leaves dates and 12:30 as text.
import type { Scalar } from "yaml";
import type { Dialect } from "./values.ts";

const YAML_TAG = "tag:yaml.org,2002:";
const NULL = /^(|~|null|Null|NULL)$/;
const TRUE = /^(y|Y|yes|Yes|YES|on|On|ON|true|True|TRUE)$/;
const FALSE = /^(n|N|no|No|NO|off|Off|OFF|false|False|FALSE)$/;
const NOT_FINITE = /^([-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN))$/;
const INTEGER = /^([-+]?)(0x[\da-f]+|0o?[0-7]+|0b[01]+|0|[1-9]\d*)$/i;
const FLOAT = /^[-+]?(\.\d+|\d+(\.\d*)?)(e[-+]?\d+)?$/i;
const LONGEST_INTEGER = 70;

/** An integer that a double would round is a bigint. */
type ScalarValue = string | number | bigint | boolean | null;

function integerOf(text: string): number | bigint | undefined {
  const [, sign, digits] = INTEGER.exec(text) ?? [];
  if (digits === undefined || digits.length > LONGEST_INTEGER) return undefined;
  const value = BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1n : 1n);
  if (value >= 2n ** 64n || value < -(2n ** 63n)) return undefined;
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** What kubectl makes of an unquoted value. */
export function plainValue(text: string): ScalarValue {
  if (NULL.test(text)) return null;
  if (TRUE.test(text)) return true;
  if (FALSE.test(text)) return false;
  if (NOT_FINITE.test(text)) return Number.NaN;
  if (!/^[-+.\d]/.test(text)) return text;
  // After a leading point, only an underscore between two digits is dropped.
  const digits = text.replace(text.startsWith(".") ? /(?<=\d)_(?=\d)/g : /_/g, "");
  const float = FLOAT.test(digits) ? Number(digits) : Number.NaN;
  return integerOf(digits) ?? (Number.isFinite(float) ? float : text);
}

function scalarValue({ type, tag, value, source }: Scalar): ScalarValue {
  const text = source ?? String(value);
  if (tag === undefined) return type === "PLAIN" ? plainValue(text) : text;
  if (tag === `${YAML_TAG}binary`) return Buffer.from(text, "base64").toString();
  return tag.startsWith(YAML_TAG) && tag !== `${YAML_TAG}str` ? plainValue(text) : text;
}

/** The value may be a secret, so no message quotes it. */
function scalarMistake({ tag }: Scalar, value: ScalarValue): string | undefined {
  if (tag?.startsWith("!")) return 'kubectl drops a leading "!" and its word as a YAML tag';
  if (typeof value === "bigint") return "this number is too large to stay exact";
  return Number.isNaN(value) ? "kubectl cannot send a number that is not finite" : undefined;
}

/** Gives the values that kubectl would send, and refuses what it would refuse or change. */
export const KUBECTL: Dialect = {
  scalar(node) {
    const value = scalarValue(node);
    const mistake = scalarMistake(node, value);
    return { value, mistake: mistake && `${mistake}: put the value in quotes` };
  },
  keyMistake(key) {
    const [name, value] = [key.source ?? "", scalarValue(key)];
    if (typeof value === "string" || (value !== null && String(value) === name)) return undefined;
    return `kubectl reads the key ${name} as ${String(value)}: quote it, "${name}"`;
  },
  mergeReplaces: true,
};
