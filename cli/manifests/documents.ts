import { Composer, LineCounter, type CST, type ParsedNode, type YAMLError } from "yaml";
import { boundedTokens } from "../../filters/yaml-tokens.ts";
import { Unreadable, type Place } from "./finding.ts";

export const MOST_DEPTH = 100;
const MOST_MARKS = 500_000;

/** A parsed file. Its scalars are still text: scalars.ts gives them kubectl's meaning. */
export interface ParsedFile {
  /**
   * The root of each document, or its first syntax error: the later ones only follow from it. Each
   * is parsed when it is asked for, so that those which are passed over take no memory.
   */
  documents: Iterable<ParsedNode | Unreadable>;
  placeAt: (offset: number) => Place;
}

const ADVICE: Partial<Record<YAMLError["code"], string>> = {
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and put a value that holds ": " in quotes',
  MULTILINE_IMPLICIT_KEY: 'Check the indentation, and that each key is followed by ": "',
  TAB_AS_INDENT: "Indent with spaces",
  TAG_RESOLVE_FAILED: 'Put a value that starts with "!" in quotes',
  UNEXPECTED_TOKEN: "Check the indentation, and that quotes go around the whole value",
};

function explain({ message, code, pos: [start] }: YAMLError, text: string): string {
  // Not the whole line, which may hold any number of JSON objects.
  const before = text.slice(Math.max(0, start - 200), start);
  const [after = ""] = text.slice(start, start + 200).split("\n");
  const line = before.slice(before.lastIndexOf("\n") + 1) + after;
  if (line.includes("\u00A0")) return "this line has a no-break space: type a plain one";
  // What follows a colon quotes the file, which may hold a secret.
  return [message.replace(/(?<=\S): .*/s, ""), ADVICE[code]].filter(Boolean).join(". ");
}

/** kubectl reads JSON objects that follow one another, as `jq` prints them. */
function startsNextObject(lexeme: string, open: CST.Token[]): boolean {
  if (lexeme !== "{" || open.length > 2) return false;
  const [document, root] = open;
  const value = root ?? (document?.type === "document" ? document.value : undefined);
  return value?.type === "flow-collection" && value.end.length > 0;
}

/** Parses YAML or JSON text with any number of documents. */
export function parseFile(file: string, text: string): ParsedFile {
  const lines = new LineCounter();
  const placeAt = (offset: number): Place => {
    const { line, col } = lines.linePos(offset);
    return { file, line, column: col };
  };
  const refuse = (offset: number, problem: string) =>
    new Unreadable(placeAt(offset), `this ${problem}`);
  const bounds = { depth: MOST_DEPTH, marks: MOST_MARKS, refuse };
  const splits = /^\s*\{/.test(text) ? startsNextObject : undefined;

  function* documents() {
    // The library's check for repeated keys takes quadratic time, so values.ts has its own.
    const composer = new Composer({ schema: "failsafe", uniqueKeys: false });
    const tokens = boundedTokens(text, lines, bounds, splits);
    for (const { contents, errors } of composer.compose(tokens, true, text.length)) {
      const [error] = errors;
      if (error)
        yield new Unreadable(placeAt(error.pos[0]), `invalid YAML: ${explain(error, text)}`);
      else if (contents) yield contents;
    }
  }
  return { documents: documents(), placeAt };
}
