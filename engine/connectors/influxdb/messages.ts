/** An answer to a query is a row of JSON objects, its messages. Each has some rows of a result. */
import { z } from "zod";
import { PipelineError, SuspectOutage } from "../../errors.ts";
import { readRows, Rows } from "./rows.ts";

const seriesSchema = z
  .object({
    name: z.string().optional(),
    tags: z.record(z.string(), z.string().nullable()).optional(),
    columns: z.array(z.string()).optional(),
    values: z.number().nullish(),
  })
  .refine(({ columns = [], values }) => columns.length > 0 || values == null);

const resultSchema = z.object({
  series: z.array(seriesSchema).optional(),
  error: z.string().optional(),
  messages: z.array(z.object({ text: z.string() })).optional(),
  partial: z.boolean().optional(),
});

/** The `values` of each series is the place of its rows. */
const messageSchema = z
  .object({ error: z.string().optional(), results: z.array(resultSchema).optional() })
  .refine(({ error, results }) => (error ?? results) !== undefined);

export type Result = z.input<typeof resultSchema>;
type Message = z.input<typeof messageSchema> & { readonly rows: Rows[] };

/** The server cannot answer for so long a range, and may for a shorter one. */
export class TooMuch extends PipelineError {}

/** In MiB. A message holds up to 10,000 rows. */
const LONGEST_MESSAGE = 128;
/** Within a JSON text, the quotes would be escaped. */
const VALUES = '"values":[';
const [LINE_FEED, RETURN, QUOTE, OPEN, CLOSE] = [10, 13, 34, 123, 125];
/** How many bytes after a closing brace tell whether it ends a message. */
const LOOK_AHEAD = 3;

const isLetter = (byte = 0) => byte >= 97 && byte <= 122;

/**
 * Where the first message ends, or -1. A line break follows it or, from InfluxDB 3.7 on, the next
 * message at once. Within a message, no letter can follow `}{"`: that quote would have ended a text.
 */
function endOfMessage(bytes: Buffer): number {
  for (let at = 0; (at = bytes.indexOf(CLOSE, at) + 1) > 0;) {
    const next = bytes[at];
    if (next === LINE_FEED || next === RETURN) return at;
    if (next === OPEN && bytes[at + 1] === QUOTE && isLetter(bytes[at + 2])) return at;
  }
  return -1;
}

/** Undefined for white space. Only the `last` bytes of an answer can be a message that was cut. */
function messageIn(bytes: Buffer, last: boolean): Message | undefined {
  const rows: Rows[] = [];
  let [rest, from] = ["", 0];
  try {
    for (let found; (found = bytes.indexOf(VALUES, from)) >= 0;) {
      const [list, those] = [found + VALUES.length - 1, new Rows()];
      rest += `${bytes.toString("utf8", from, list)}${rows.push(those) - 1}`;
      from = readRows(bytes, list, those);
    }
    rest += bytes.toString("utf8", from);
    if (rest.trim() === "") return undefined;
    // What zod gives back would lack a tag called `__proto__`.
    const message: unknown = JSON.parse(rest);
    messageSchema.parse(message);
    return { ...(message as object), rows };
  } catch (error) {
    const start = bytes.toString("utf8", 0, 16).trimStart();
    if (last && error instanceof SyntaxError && start.startsWith("{")) throw brokeOff();
    throw notInfluxdb();
  }
}

export const brokeOff = () => new SuspectOutage("InfluxDB's answer broke off");

export const notInfluxdb = () =>
  new PipelineError(
    "The answer is not InfluxDB's: check that url names its API, and let no proxy change its JSON.",
  );

/** The messages of an answer, as they arrive. */
export async function* messagesIn(chunks: AsyncIterable<Buffer>): AsyncIterable<Message> {
  let [begun, size] = [[] as Buffer[], 0];
  /** The end of the last chunk, if the next one must tell whether a message ends there. */
  let undecided: Buffer | undefined;
  for await (let chunk of chunks) {
    if (undecided) chunk = Buffer.concat([undecided, chunk]);
    for (let end; (end = endOfMessage(chunk)) >= 0; chunk = chunk.subarray(end)) {
      yield messageIn(Buffer.concat([...begun, chunk.subarray(0, end)]), false) as Message;
      [begun, size] = [[], 0];
    }
    const tail = chunk.subarray(-LOOK_AHEAD);
    undecided = tail.includes(CLOSE) ? tail : undefined;
    if (undecided) chunk = chunk.subarray(0, -LOOK_AHEAD);
    begun.push(chunk);
    size += chunk.length;
    if (size + (undecided?.length ?? 0) > LONGEST_MESSAGE * 2 ** 20) {
      throw new TooMuch(
        `The answer has a chunk of over ${LONGEST_MESSAGE} MiB: check that url names InfluxDB's API, or list fewer fields.`,
      );
    }
  }
  const last = messageIn(Buffer.concat(undecided ? [...begun, undecided] : begun), true);
  if (last) yield last;
}
