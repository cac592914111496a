import { on } from "node:events";
import type { Readable } from "node:stream";
import busboy, { type FileInfo } from "busboy";
import type { Request } from "express";
import { lookup } from "mime-types";
import { parseQuantity } from "../../crds/stream-deployment/quantity.ts";
import { messageOf } from "../../engine/errors.ts";
import type { NewContent } from "../content/index.ts";
import { Refusal } from "../refusal.ts";

/** Enough to tell text from other bytes, and to hold all of a small file. */
const HEAD_SIZE = 64 * 1024;
/** What a form may take besides its file. */
const FORM_OVERHEAD = 64 * 1024;
const LONGEST_NAME = 255;
const BYTES = "application/octet-stream";
const ADVICE = "send multipart/form-data with one file, as curl --form file=@NAME does";

const refusal = (message: string, status = 400) => new Refusal(status, message, "file");

/** A part that names no type arrives as text/plain, and curl says octet-stream when in doubt. */
function contentTypeOf({ mimeType, filename = "" }: FileInfo, head: Buffer): string {
  if (![BYTES, "text/plain"].includes(mimeType) && mimeType.length <= LONGEST_NAME) return mimeType;
  const byName = lookup(filename);
  if (byName) return byName;
  const text = new TextDecoder().decode(head, { stream: true });
  return /[\0\ufffd]/.test(text) ? BYTES : "text/plain";
}

/** The form's one file: its description, and then its chunks. It ends only if the form is whole. */
async function* partsOf(request: Request, maxSize: string): AsyncGenerator<FileInfo | Buffer> {
  const most = parseQuantity(maxSize);
  const checkSize = (size: number) => {
    if (size > most) throw refusal(`is larger than ${maxSize}: raise maxUploadSize`, 413);
  };
  checkSize(Number(request.headers["content-length"] ?? 0) - FORM_OVERHEAD);
  if (!request.is("multipart/form-data")) throw refusal(`is missing: ${ADVICE}`);
  let size: number | undefined;
  let form: busboy.Busboy | undefined;
  try {
    form = busboy({ headers: request.headers, defParamCharset: "utf8", limits: { fields: 0 } });
    // The form reports a file's failure too, and so does reading the file.
    form.on("error", () => undefined).on("file", (_, file) => file.on("error", () => undefined));
    request.on("error", (error) => form?.destroy(error)).pipe(form);
    for await (const part of on(form, "file", { close: ["close"] })) {
      const [field, file, info] = part as [string, Readable, FileInfo];
      if (field !== "file") throw refusal(`must be the name of the form's field: ${ADVICE}`);
      if (size !== undefined) throw refusal(`is given twice: ${ADVICE}`);
      size = 0;
      yield info;
      for await (const chunk of file as AsyncIterable<Buffer>) {
        checkSize((size += chunk.length));
        yield chunk;
      }
    }
  } catch (error) {
    throw error instanceof Refusal ? error : refusal(`is in a broken form (${messageOf(error)})`);
  } finally {
    request.unpipe(form);
  }
  if (size === undefined) throw refusal(`is missing, or has no file name: ${ADVICE}`);
}

/** Starts to read the multipart field `file`. A fault further on is thrown by `rest`. */
export async function readUpload(request: Request, maxSize: string): Promise<NewContent> {
  const parts = partsOf(request, maxSize);
  const info = (await parts.next()).value as FileInfo;
  const chunks = parts as AsyncGenerator<Buffer>;
  let [head, ended] = [Buffer.alloc(0), false];
  while (!ended && head.length < HEAD_SIZE) {
    const next = await chunks.next();
    if (next.done) ended = true;
    else head = Buffer.concat([head, next.value]);
  }
  const filename = info.filename?.slice(-LONGEST_NAME).replace(/[\p{Cc}\p{Cs}]/gu, "_") || null;
  const content_type = contentTypeOf(info, head);
  return { head, rest: ended ? undefined : chunks, filename, content_type };
}
