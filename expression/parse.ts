/** CEL's grammar with its optional syntax, and without protocol buffer messages. */
import { ExpressionError, type Item, type Node, type Shape } from "./syntax.ts";
import { type Token, tokenAt } from "./tokens.ts";

const LONGEST_EXPRESSION = 10_000;
const DEEPEST = 64;
const MOST_NODES = 2000;
const MOST_ITEMS = 1000;

/** The operators between two operands, from those that bind most loosely. */
const LEVELS = [
  ["logic", "||"],
  ["logic", "&&"],
  ["comparison", "==", "!="],
  ["comparison", "<", "<=", ">", ">=", "in"],
  ["arithmetic", "+", "-"],
  ["arithmetic", "*", "/", "%"],
];

const CONSTANTS = new Map(Object.entries({ true: true, false: false, null: null }));

/** Habits from other languages, by how the text goes on where the parser gave up. */
const CURES: [RegExp, string][] = [
  [/^=>/, "write >= to compare, or list.map(x, x * 2) to go through a list"],
  [/^=/, "write == or != to compare"],
  [/^(and\b|&)/i, 'write && for "and"'],
  [/^(or\b|\|)/i, 'write || for "or"'],
  [/^(if|else)\b/, "write condition ? a : b"],
  [/^is\b/i, "write == null or != null"],
  [/^[“”‘’`]/, "put text in straight quotes"],
  [/^(\^|\*)/, "write math.pow(x, y) for a power"],
  [/^\$/, "an expression sees only the record, and not the environment"],
  [/^\.\d/, "write list[0] for an item"],
  [/^[^\0-\x7f]/, 'write such a field name as value["größe"]'],
];

function unexpected(input: string, pos: number): ExpressionError {
  const rest = input.slice(pos).trim();
  const cure = /\bnot\s*$/i.test(input.slice(0, pos))
    ? 'write ! for "not"'
    : CURES.find(([habit]) => habit.test(rest))?.[1];
  const word = /^(\w+|.)/su.exec(rest)?.[0];
  const cause =
    word === undefined
      ? "it ends too soon: add the missing operand or closing bracket"
      : `"${word}" is not expected here: ${cure ?? "check the operators, commas and brackets"}`;
  return new ExpressionError({ input, pos }, cause);
}

class Parser {
  readonly #input: string;
  readonly #bareBackslash: boolean;
  #token: Token;
  /** Where the last token that was taken ends. */
  #end = 0;
  #depth = 0;
  #nodes = 0;

  constructor(input: string, bareBackslash: boolean) {
    this.#input = input;
    this.#bareBackslash = bareBackslash;
    this.#token = tokenAt({ input, pos: 0 }, bareBackslash);
  }

  whole(): Node {
    const tree = this.#expression();
    this.#expect("");
    return tree;
  }

  #take(): Token {
    const taken = this.#token;
    this.#end = taken.pos + taken.text.length;
    this.#token = tokenAt({ input: this.#input, pos: this.#end }, this.#bareBackslash);
    return taken;
  }

  #accept(text: string): boolean {
    if (this.#token.text !== text) return false;
    this.#take();
    return true;
  }

  #expect(text: string): void {
    if (!this.#accept(text)) throw unexpected(this.#input, this.#token.pos);
  }

  #limit(count: number, most: number): void {
    if (count <= most) return;
    const place = { input: this.#input, pos: this.#token.pos };
    throw new ExpressionError(place, "it is too large or too deep: split it over several steps");
  }

  #node(start: number, shape: Shape, pos = start): Node {
    this.#limit(++this.#nodes, MOST_NODES);
    return { ...shape, input: this.#input, start, pos, end: this.#end };
  }

  #expression(): Node {
    this.#limit(++this.#depth, DEEPEST);
    const start = this.#token.pos;
    let tree = this.#binary(0);
    if (this.#accept("?")) {
      const yes = this.#expression();
      this.#expect(":");
      tree = this.#node(start, { op: "choice", test: tree, yes, no: this.#expression() });
    }
    this.#depth--;
    return tree;
  }

  #binary(level: number): Node {
    const [op, ...operators] = LEVELS[level] ?? [];
    if (op === undefined) return this.#unary();
    const start = this.#token.pos;
    let left = this.#binary(level + 1);
    while (operators.includes(this.#token.text)) {
      const operator = this.#take().text;
      const shape = { op, operator, left, right: this.#binary(level + 1) } as Shape;
      left = this.#node(start, shape, left.start);
    }
    return left;
  }

  #unary(): Node {
    const signs: Token[] = [];
    while (["!", "-"].includes(this.#token.text)) signs.push(this.#take());
    return signs.reduceRight(
      (operand, { text, pos }) => this.#node(pos, { op: text === "!" ? "not" : "negate", operand }),
      this.#chain(),
    );
  }

  /** A term, and the fields, items and calls that follow it. */
  #chain(): Node {
    const [start, depth] = [this.#token.pos, this.#depth];
    let holder = this.#term();
    while ([".", "["].includes(this.#token.text)) {
      this.#limit(++this.#depth, DEEPEST);
      const dotted = this.#take().text === ".";
      const optional = this.#accept("?");
      if (dotted) {
        holder = this.#member(start, holder, optional);
        continue;
      }
      const place = this.#expression();
      this.#expect("]");
      holder = this.#node(start, { op: "read", holder, place, dotted, optional });
    }
    this.#depth = depth;
    return holder;
  }

  #member(start: number, holder: Node, optional: boolean): Node {
    const { kind, text, pos } = this.#token;
    const name = kind === "word" ? text : /^`(.+)`$/.exec(text)?.[1];
    if (name === undefined) throw unexpected(this.#input, pos);
    this.#take();
    if (!optional && this.#accept("(")) {
      return this.#node(start, { op: "call", name, receiver: holder, operands: this.#operands() });
    }
    const [input, end] = [this.#input, this.#end];
    const place: Node = { op: "literal", value: name, input, start: pos, pos, end };
    return this.#node(start, { op: "read", holder, place, dotted: true, optional }, pos);
  }

  #term(): Node {
    const { kind, text, pos, value } = this.#token;
    if (this.#accept("(")) {
      const inner = this.#expression();
      this.#expect(")");
      return inner;
    }
    if (this.#accept("[")) {
      return this.#node(pos, { op: "list", items: this.#until("]", () => this.#item()) });
    }
    if (this.#accept("{")) {
      return this.#node(pos, { op: "map", items: this.#until("}", () => this.#entry()) });
    }
    if (kind !== "literal" && (kind !== "word" || ["in", "if", "else"].includes(text))) {
      throw unexpected(this.#input, pos);
    }
    this.#take();
    if (kind === "literal") return this.#node(pos, { op: "literal", value });
    if (CONSTANTS.has(text)) return this.#node(pos, { op: "literal", value: CONSTANTS.get(text) });
    if (!this.#accept("(")) return this.#node(pos, { op: "name", name: text });
    return this.#node(pos, { op: "call", name: text, operands: this.#operands() });
  }

  #operands(): Node[] {
    return this.#until(")", () => this.#expression());
  }

  #item(): Item {
    return { optional: this.#accept("?"), value: this.#expression() };
  }

  #entry(): Item & { key: Node } {
    const { optional, value: key } = this.#item();
    this.#expect(":");
    return { optional, key, value: this.#expression() };
  }

  /** Parts with commas between them, and perhaps after the last. */
  #until<Part>(closing: string, part: () => Part): Part[] {
    const parts: Part[] = [];
    while (this.#token.text !== closing) {
      this.#limit(parts.push(part()), MOST_ITEMS);
      if (!this.#accept(",")) break;
    }
    this.#expect(closing);
    return parts;
  }
}

export function parse(input: string): Node {
  const start = { input, pos: 0 };
  if (!input.trim()) throw new ExpressionError(start, "it is empty: write one like value.x > 0");
  if (input.length > LONGEST_EXPRESSION) {
    throw new ExpressionError(start, `it has over ${LONGEST_EXPRESSION} characters: split it`);
  }
  try {
    return new Parser(input, false).whole();
  } catch (error) {
    // In CEL raw text may end in a backslash, as in r'C:\'. That reading comes second, because
    // r'it\'s' is one text in this dialect.
    if (!/\\['"]/.test(input)) throw error;
    return new Parser(input, true).whole();
  }
}
