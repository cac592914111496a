import { z } from "zod";
import type { InfluxServer } from "../../../crds/pipeline/connectors/influxdb.ts";
import { Outage, PipelineError } from "../../errors.ts";
import { readRows, Rows } from "./rows.ts";
import { call, refusal } from "./server.ts";

/** Some rows of one series. */
export interface Chunk {
  readonly name: string;
  readonly tags?: Readonly<Record<string, string | null>>;
  readonly columns: readonly string[];
  readonly rows: Rows;
}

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
  partial: z.boolean().optional(),
});

/** One line of an answer. The `values` of each series is the place of its rows. */
const messageSchema = z.object({
  error: z.string().optional(),
  results: z.array(resultSchema).optional(),
});

type Result = z.input<typeof resultSchema>;
type Message = z.input<typeof messageSchema> & { readonly rows: Rows[] };

/** Within a JSON text, the quotes would be escaped. */
const VALUES = '"values":[';

/** The server cannot answer for so long a range, and may for a shorter one. */
export class TooMuch extends PipelineError {}

/** In MiB. A line holds up to 10,000 rows. */
const LONGEST_LINE = 128;

const TOO_MUCH = /max-select-\w+ limit|file limit|resources exhausted/i;
const PASSING = /timeout|interrupted|shut ?down|engine is closed|max-concurrent|shard is disabled/i;

/** A name as InfluxQL writes it. */
export function identifier(name: string): string {
  return `"${name.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

function failure(reason: string): Error {
  const message = `InfluxDB could not answer the query: ${reason}`;
  if (TOO_MUCH.test(reason)) return new TooMuch(message);
  return PASSING.test(reason) ? new Outage(message) : new PipelineError(message);
}

async function* lines(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let [begun, size] = [[] as Buffer[], 0];
  for await (let chunk of chunks) {
    for (let end; (end = chunk.indexOf("\n")) >= 0; chunk = chunk.subarray(end + 1)) {
      yield Buffer.concat([...begun, chunk.subarray(0, end)]);
      [begun, size] = [[], 0];
    }
    begun.push(chunk);
    if ((size += chunk.length) > LONGEST_LINE * 2 ** 20) {
      throw new TooMuch(
        `The answer has a line of over ${LONGEST_LINE} MiB: check that url names InfluxDB's API, or list fewer fields.`,
      );
    }
  }
  yield Buffer.concat(begun);
}

function messageIn(line: Buffer): Message {
  const rows: Rows[] = [];
  let [rest, from] = ["", 0];
  try {
    for (let found; (found = line.indexOf(VALUES, from)) >= 0;) {
      const [list, those] = [found + VALUES.length - 1, new Rows()];
      rest += `${line.toString("utf8", from, list)}${rows.push(those) - 1}`;
      from = readRows(line, list, those);
    }
    rest += line.toString("utf8", from);
    // What zod gives back would lack a tag called `__proto__`.
    const message: unknown = JSON.parse(rest.trim() || "{}");
    messageSchema.parse(message);
    return { ...(message as object), rows };
  } catch {
    if (line.toString("utf8", 0, 1) === "{") throw new Outage("InfluxDB's answer broke off");
    throw new PipelineError("The answer is not InfluxDB's: check that url names its API.");
  }
}

function chunksIn({ series = [], error }: Result, all: Rows[]): Chunk[] {
  if (error) throw failure(error);
  return series.map(({ name = "", tags, columns = [], values }) => {
    const rows = values == null ? new Rows() : all[values];
    if (rows) return { name, tags, columns, rows };
    throw new PipelineError("The answer has been laid out anew: let no proxy change its JSON.");
  });
}

async function ask(server: InfluxServer, q: string, signal: AbortSignal) {
  // Every version maps the bucket `a/b` to the database `a` and the retention policy `b`.
  const [db, rp] = server.bucket?.split(/\/(.*)/s) ?? [server.database, server.retentionPolicy];
  const parameters = { db, rp, q, chunked: "true", epoch: "ns" };
  const request = { headers: { accept: "application/json" }, signal };
  const answer = await call(server, "/query", parameters, request);
  if (!answer.ok) throw refusal(answer.status, await answer.text());
  return answer;
}

/** Runs InfluxQL, and gives the result as it arrives. It ends only if the result is whole. */
export async function* query(
  server: InfluxServer,
  statement: string,
  signal: AbortSignal,
): AsyncIterable<Chunk> {
  const answer = await ask(server, statement, signal).catch((error: unknown) => {
    throw error instanceof Error && TOO_MUCH.test(error.message)
      ? new TooMuch(error.message)
      : error;
  });
  let whole = true;
  for await (const line of lines(answer.chunks())) {
    const { error, results = [], rows } = messageIn(line);
    if (error) throw failure(error);
    for (const result of results) {
      yield* chunksIn(result, rows);
      whole = !result.partial;
    }
  }
  if (!whole) throw new Outage("InfluxDB's answer broke off");
}
