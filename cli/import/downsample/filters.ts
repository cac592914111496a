const TEXT = String.raw`"(?:[^"\\$]|\\["\\]|\$(?!\{))*"`;
const COMPARISON = new RegExp(
  String.raw`r(?:\.(\w+)|\[\s*(${TEXT})\s*\])\s*(?:(==|!=)\s*(${TEXT})|(=~|!~)\s*(/(?:[^/\\\n]|\\.)+/))`,
  "y",
);
const BEFORE = /[\s(]*/y;
const AFTER = /([\s)]*)(?:(and|or)\b|$)/y;

/** Flux's own columns. None of them is a tag. */
const COLUMNS = ["_measurement", "_field", "_value", "_time", "_start", "_stop"];

const unquoted = (text: string) => text.slice(1, -1).replace(/\\(.)/g, "$1");
const quoted = (text: string, mark: string) =>
  mark + text.replaceAll("\\", "\\\\").replaceAll(mark, `\\${mark}`).replaceAll("\n", "\\n") + mark;

function comparison([, bare, bracketed = "", equals, text = "", matches, pattern]: string[]) {
  const tag = bare ?? unquoted(bracketed);
  if (COLUMNS.includes(tag)) return undefined;
  const test = equals
    ? [equals.replace("==", "="), quoted(unquoted(text), "'")]
    : [matches, pattern];
  // Without the type, InfluxQL would compare a field of that name, if any point has one.
  return [`${quoted(tag, '"')}::tag`, ...test].join(" ");
}

/**
 * The InfluxQL condition for a Flux predicate that compares tags with strings or patterns, joined
 * by `and` and `or`. Undefined for any other.
 */
export function conditionOf(flux: string): string | undefined {
  let [at, depth, condition] = [0, 0, ""];
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const match = pattern.exec(flux);
    at += match?.[0].length ?? 0;
    return match;
  };
  for (;;) {
    const opening = take(BEFORE)?.[0].replace(/\s/g, "") ?? "";
    const match = take(COMPARISON);
    const test = match && comparison(match);
    const [ending, brackets = "", joint] = take(AFTER) ?? [];
    const closing = brackets.replace(/\s/g, "");
    depth += opening.length - closing.length;
    if (!test || ending === undefined || depth < 0) return undefined;
    condition += opening + test + closing;
    if (joint === undefined) return depth === 0 ? condition : undefined;
    condition += ` ${joint.toUpperCase()} `;
  }
}
