// JSON is handled as text here, since parsing and printing it would change its numbers.
import type { VersionView } from "../views.ts";
import { contentPath, send } from "./api.ts";

/** Past this, a text area and a comparison are too slow to use. */
const LARGEST_SHOWN = 2 ** 20;

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/g;

/** Valid JSON, with one member on each line. */
export function indented(json: string): string {
  let depth = 0;
  const line = () => `\n${"  ".repeat(depth)}`;
  return Array.from(json.matchAll(TOKEN), ([token]) => {
    if (token === "{" || token === "[") return (depth++, token + line());
    if (token === "}" || token === "]") return (depth--, line() + token);
    return token === "," ? token + line() : token === ":" ? ": " : token;
  }).join("");
}

/** A name that one object has twice, of which readers would take only the last. */
function repeatedName(json: string): string | undefined {
  const open: Set<string>[] = [];
  let last = "";
  for (const [token] of json.matchAll(TOKEN)) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (token === ":" && open.at(-1)?.has(last)) return last;
    else if (token === ":") open.at(-1)?.add(last);
    last = token;
  }
  return undefined;
}

/** Why `text` cannot be saved as content, if it cannot. */
export function flawOf(text: string): string | undefined {
  try {
    if (JSON.parse(text) === null) return "The content cannot be null.";
  } catch (error) {
    return `This is not JSON: ${(error as Error).message}`;
  }
  const name = repeatedName(text);
  return name && `One object has ${name} twice: remove one.`;
}

export const isJson = ({ metadata }: VersionView) => /[/+]json$/.test(metadata.content_type ?? "");

/** A version's content for people to read. Undefined unless it is text of a fair size. */
export async function textOf(version: VersionView): Promise<string | undefined> {
  const { size, content_type } = version.metadata;
  const textual = isJson(version) || /^text\/|[/+](xml|yaml)$/.test(content_type ?? "");
  if (!textual || size === null || size > LARGEST_SHOWN) return undefined;
  const text = await (await send(contentPath(version))).text();
  return isJson(version) && flawOf(text) === undefined ? indented(text) : text;
}
