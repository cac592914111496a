import { CST, Lexer, Parser, type LineCounter } from "yaml";

/** What one YAML document may hold. */
export interface Bounds {
  depth: number;
  /** Each key, value and punctuation mark takes the parser some 400 bytes, however short it is. */
  marks: number;
  /** Makes the error for a document that goes beyond them at `offset`. */
  refuse: (offset: number, problem: string) => Error;
}

export const tooDeep = (depth: number) => `is nested more than ${depth} levels deep: flatten it`;

const tooMany = (marks: number) =>
  `has over ${marks} keys, values and punctuation marks in one YAML document: split it`;

const UNCOUNTED = new Set<string | null>(["space", "newline", "scalar", "doc-mode"]);

/**
 * Feeds the parser by hand, to refuse a runaway document before anything recurses into it or
 * runs out of memory. `splits` may start a new document where YAML would not.
 */
export function* boundedTokens(
  text: string,
  lines: LineCounter,
  { depth, marks, refuse }: Bounds,
  splits?: (lexeme: string, open: CST.Token[]) => boolean,
): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  let count = 0;
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    if (splits?.(lexeme, parser.stack)) {
      yield* parser.end();
      yield* parser.next(CST.DOCUMENT);
      count = 0;
    }
    for (const token of parser.next(lexeme)) {
      yield token;
      // The parser has lost its way, and would make an error of all that follows.
      if (token.type === "error") return;
      if (token.type === "document") count = 0;
    }
    if (parser.stack.length > depth + 2) throw refuse(parser.offset, tooDeep(depth));
    if (!UNCOUNTED.has(CST.tokenType(lexeme)) && ++count > marks) {
      throw refuse(parser.offset, tooMany(marks));
    }
  }
  yield* parser.end();
}
