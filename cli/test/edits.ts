// `--update` changes only the text of the values that differ, so comments and layout stay.
import { isAlias, isMap, isNode, isScalar, isSeq } from "yaml";
import type { Node, Pair, YAMLMap, YAMLSeq } from "yaml";
import type { Difference } from "./compare.ts";
import { flowOf } from "./dialect.ts";

export interface Edit {
  from: number;
  to: number;
  text: string;
}

const startOf = (node: unknown) => (node as Node).range?.[0] ?? 0;
const lineStart = (text: string, at: number) => text.lastIndexOf("\n", at - 1) + 1;
const lineEnd = (text: string, at: number) => `${text}\n`.indexOf("\n", at);
const indentOf = (text: string, at: number) => " ".repeat(at - lineStart(text, at));
const insert = (at: number, text: string): Edit => ({ from: at, to: at, text });
const blockOf = (items: string[], indent: string) =>
  items.map((item) => `\n${indent}- ${item}`).join("");

/** Where a node's own text ends, before any comment or line break. */
function endOf(text: string, node: unknown): number {
  if ((isMap(node) || isSeq(node)) && !node.flow) {
    const last = node.items.at(-1);
    return endOf(text, isMap(node) ? ((last as Pair).value ?? (last as Pair).key) : last);
  }
  return text.slice(0, (node as Node).range?.[1]).trimEnd().length;
}

const afterColon = (text: string, { key }: Pair) => text.indexOf(":", endOf(text, key)) + 1;

/** Where the dash of a block list's item is. */
function dashOf(text: string, list: YAMLSeq, item: unknown): number {
  const column = indentOf(text, startOf(list)).length;
  let line = lineStart(text, startOf(item));
  while (line > 0 && text[line + column] !== "-") line = lineStart(text, line - 1);
  return line + column;
}

function* editBlockList(text: string, pair: Pair, gone: unknown[], added: string[]) {
  const list = pair.value as YAMLSeq;
  for (const [index, item] of gone.entries()) {
    const [dash, end] = [dashOf(text, list, item), endOf(text, item)];
    const comment = text.slice(end, lineEnd(text, end)).trim();
    const replacement = added[index];
    if (replacement !== undefined) yield { from: dash, to: end, text: `- ${replacement}` };
    else if (comment) yield { from: dash, to: lineEnd(text, end), text: comment };
    else yield { from: lineStart(text, dash) - 1, to: lineEnd(text, end), text: "" };
  }
  const rest = blockOf(added.slice(gone.length), indentOf(text, startOf(list)));
  yield insert(lineEnd(text, endOf(text, list)), rest);
  if (gone.length === list.items.length && added.length === 0) {
    yield insert(afterColon(text, pair), " []");
  }
}

function* editFlowList(text: string, list: YAMLSeq, gone: unknown[], added: string[]) {
  const removed = new Set(gone.slice(added.length));
  const last = list.items.findLast((item) => !removed.has(item));
  const comma = (item: unknown) => /^\s*, */.exec(text.slice(endOf(text, item)))?.[0] ?? "";
  for (const [index, item] of gone.entries()) {
    const [from, to, replacement] = [startOf(item), endOf(text, item), added[index]];
    if (replacement !== undefined) {
      yield { from, to, text: replacement };
      continue;
    }
    const end = to + comma(item).length;
    const alone = /^\s*$/.test(text.slice(lineStart(text, from), from)) && text[end] === "\n";
    yield { from: alone ? lineStart(text, from) - 1 : from, to: end, text: "" };
  }
  const [end, rest] = [last ? endOf(text, last) : startOf(list) + 1, added.slice(gone.length)];
  const [ownLine] = /\n *$/.exec(text.slice(startOf(list), last ? startOf(last) : 0)) ?? [" "];
  if (last) yield insert(end, rest.map((item) => `,${ownLine}${item}`).join(""));
  else yield insert(end, rest.join(", "));
  if (last && removed.has(list.items.at(-1)) && !comma(list.items.at(-1))) {
    yield { from: end, to: end + comma(last).length, text: "" };
  }
}

/** Puts `block` on the lines below a key, or `flow` beside it, in place of its value. */
function* replaceValue(text: string, pair: Pair, value: { flow: string } | { block: string }) {
  const from = afterColon(text, pair);
  const to = isNode(pair.value) ? Math.max(from, endOf(text, pair.value)) : from;
  yield { from, to, text: "flow" in value ? ` ${value.flow}` : "" };
  if ("block" in value) yield insert(lineEnd(text, to), value.block);
}

const itemsOf = ({ unexpected }: Difference) => unexpected.map(flowOf);

function editSink(text: string, pair: Pair, inFlow: boolean, difference: Difference) {
  const [list, added] = [pair.value, itemsOf(difference)];
  if (isAlias(list)) return [];
  if (isSeq(list) && (list.items.length > 0 || text.slice(startOf(list)).startsWith("[\n"))) {
    const gone = [...difference.missing.keys()].map((index) => list.items[index]);
    return list.flow
      ? editFlowList(text, list, gone, added)
      : editBlockList(text, pair, gone, added);
  }
  const block = blockOf(added, `${indentOf(text, startOf(pair.key))}  `);
  return replaceValue(text, pair, inFlow || !block ? { flow: `[${added.join(", ")}]` } : { block });
}

const pairOf = ({ items }: YAMLMap, name: string) =>
  items.find(({ key }) => isScalar(key) && key.source === name);

/** The edits after which a test expects what its sinks got. It passes over what an alias gives. */
export function editsFor(text: string, test: Node, differences: Difference[]): Edit[] {
  if (!isMap(test) || differences.length === 0) return [];
  const pair = pairOf(test, "expect");
  const sinks = pair?.value;
  if (isAlias(sinks)) return [];
  if (isMap(sinks) && sinks.items.length > 0) {
    return differences.flatMap((difference) => {
      const sink = pairOf(sinks, difference.sink);
      return sink ? [...editSink(text, sink, sinks.flow === true, difference)] : [];
    });
  }
  const indent = indentOf(text, startOf(test.items[0]?.key));
  const flow = flowOf(Object.fromEntries(differences.map((one) => [one.sink, one.unexpected])));
  const block = differences
    .map(
      (one) =>
        `\n${indent}  ${flowOf(one.sink)}:${blockOf(itemsOf(one), `${indent}    `) || " []"}`,
    )
    .join("");
  if (pair) return [...replaceValue(text, pair, test.flow ? { flow } : { block })];
  if (test.flow) return [insert(endOf(text, test.items.at(-1)?.value), `, expect: ${flow}`)];
  return [insert(lineEnd(text, endOf(text, test)), `\n${indent}expect:${block}`)];
}

/** An edit that overlaps an earlier one, as where two tests share a list, is left out. */
export function applyEdits(text: string, edits: Edit[]): string {
  let [result, done] = ["", 0];
  for (const edit of edits.toSorted((a, b) => a.from - b.from || a.to - b.to)) {
    if (edit.from < done) continue;
    result += text.slice(done, edit.from) + edit.text;
    done = edit.to;
  }
  return result + text.slice(done);
}
