import type { Request } from "express";
import type { z } from "zod";
import { DEEPEST, isTooDeep } from "../../engine/formats/json.ts";
import { encodingOf } from "../../engine/formats/text/encoding.ts";
import type { NewContent } from "../content/index.ts";
import { checked, Refusal } from "../refusal.ts";
import { cutMember, syntaxError } from "./json-text.ts";

const MOST_MEBIBYTES = 16;
const MOST_BESIDE_CONTENT = 64 * 1024;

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

/**
 * Reads a request's JSON, whatever its `Content-Type`. The content is kept as it was written:
 * parsing and printing it would round long integers, and turn 1.0 into 1.
 */
export async function readJsonBody<Schema extends z.ZodType>(request: Request, schema: Schema) {
  const text = await readText(request);
  if (isTooDeep(text)) throw new Refusal(400, `is nested deeper than ${DEEPEST} levels`, "body");
  const error = syntaxError(text);
  if (error !== undefined) throw new Refusal(400, `is not JSON (${error})`, "body");
  const { value, rest } = cutMember(text, "content");
  if (rest.length > MOST_BESIDE_CONTENT) {
    throw new Refusal(400, "has over 64 KiB beside its content: put your data in content", "body");
  }
  const content: NewContent | undefined =
    value === undefined
      ? undefined
      : { head: Buffer.from(value), content_type: "application/json", filename: null };
  return { body: checked(schema, JSON.parse(rest)), content };
}
