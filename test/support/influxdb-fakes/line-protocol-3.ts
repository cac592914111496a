// Line protocol as InfluxDB 3 reads it. Unlike 1.x, it takes two backslashes in a name for one, ends
// a name at a tab, and gives each column of a table one type, be it a tag or a field.

const NAME = String.raw`(?:\\.|[^\\ ,=\t\n])+`;
const VALUE = String.raw`"(?:\\.|[^"\\])*"|[^ ,"]+`;
const PAIR = new RegExp(`(${NAME})=(${VALUE})`, "gs");
const TAG = new RegExp(`,(${NAME})=${NAME}`, "gs");
const LINE = new RegExp(
  String.raw`^((?:\\.|[^\\ ,\t\n])+)((?:,${NAME}=${NAME})*) ((?:${NAME}=(?:${VALUE}),?)+) (-?\d+)$`,
  "s",
);

/** A line break within a text field does not end its line. */
export const linesOf = (body: string) =>
  body.match(/(?:\\[^\n]|[^ \n])+(?:\\[^\n]|="(?:\\[^]|[^"\\])*"|[^\n])*/g) ?? [];

const forVersion1 = (name: string) => name.replaceAll("\\\\", "\\");
const unescaped = (name: string) => name.replace(/\\([\\ ,=])/g, "$1");

function typeOf(value: string): string {
  if (value.startsWith('"')) return "string";
  if (/^[tf]/i.test(value)) return "boolean";
  return { i: "integer", u: "uinteger" }[value.at(-1)] ?? "float";
}

/** A line's table, the types of its columns, and the line that means the same to 1.x. */
export function parseLine(line: string) {
  const [, table, tags, fields, time] = LINE.exec(line) ?? [];
  if (table === undefined) return undefined;
  const pairs = [...fields.matchAll(PAIR)];
  const rewritten = pairs.map(([, name, value]) => `${forVersion1(name)}=${value}`);
  return {
    table: unescaped(table),
    columns: [
      ...Array.from(tags.matchAll(TAG), ([, name]) => [unescaped(name), "tag"]),
      ...pairs.map(([, name, value]) => [unescaped(name), `field::${typeOf(value)}`]),
    ],
    text: `${forVersion1(table + tags)} ${rewritten.join(",")} ${time}`,
  };
}
