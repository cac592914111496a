import type { Request } from "express";
import type { z } from "zod";
import { messageOf } from "../../engine/errors.ts";
import { DEEPEST, isTooDeep } from "../../engine/formats/read-json.ts";
import { encodingOf } from "../../engine/formats/text/encoding.ts";
import type { NewContent } from "../content/index.ts";
import { checked, Refusal } from "../refusal.ts";

const MOST_MEBIBYTES = 16;

async function readText(request: Request): Promise<string> {
  const checkSize = (size: number) => {
    if (size <= MOST_MEBIBYTES * 2 ** 20) return;
    const message = `is larger than ${MOST_MEBIBYTES} MiB: upload the content as a file`;
    throw new Refusal(413, message, "body");
  };
  checkSize(Number(request.headers["content-length"] ?? 0));
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    checkSize((size += (chunk as Buffer).length));
    chunks.push(chunk as Buffer);
  }
  const bytes = Buffer.concat(chunks);
  try {
    return new TextDecoder(encodingOf(bytes, undefined), { fatal: true }).decode(bytes);
  } catch {
    throw new Refusal(400, "is not UTF-8: save it as that, and do not compress it", "body");
  }
}

function parse(text: string): unknown {
  if (isTooDeep(text)) throw new Refusal(400, `is nested deeper than ${DEEPEST} levels`, "body");
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Refusal(400, `is not JSON (${messageOf(error).replace(/\s+/g, " ")})`, "body");
  }
}

/** Where the string that starts at `start` has its closing quote. */
function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (json[at] !== '"') at += json[at] === "\\" ? 2 : 1;
  return at;
}

/** @internal The text of one member of a valid JSON object. Of two with one name, the last counts. */
export function memberText(json: string, name: string): string | undefined {
  let [depth, keyStart, valueStart] = [0, 0, -1];
  let found: string | undefined;
  for (let at = 0; at < json.length; at++) {
    const char = json[at];
    if (char === '"') at = endOfString(json, (keyStart = at));
    else if (char === "{" || char === "[") depth++;
    else if (depth > 1) depth -= Number(char === "}" || char === "]");
    else if (char === ":") valueStart = JSON.parse(json.slice(keyStart, at)) === name ? at + 1 : -1;
    else if (valueStart >= 0 && (char === "," || char === "}")) found = json.slice(valueStart, at);
  }
  return found?.trim();
}

/**
 * Reads a request's JSON, whatever its `Content-Type`. The content is kept as it was written:
 * parsing and printing it would round long integers, and turn 1.0 into 1.
 */
export async function readJsonBody<Schema extends z.ZodType>(request: Request, schema: Schema) {
  const text = await readText(request);
  const body = checked(schema, parse(text));
  const written = memberText(text, "content") ?? "null";
  const content: NewContent | undefined =
    written === "null"
      ? undefined
      : { head: Buffer.from(written), content_type: "application/json", filename: null };
  return { body, content };
}
