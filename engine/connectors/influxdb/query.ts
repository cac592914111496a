import type { InfluxServer } from "../../../crds/pipeline/connectors/influxdb.ts";
import { Outage, PipelineError, SuspectOutage } from "../../errors.ts";
import { brokeOff, messagesIn, notInfluxdb, type Result, TooMuch } from "./messages.ts";
import { Rows } from "./rows.ts";
import { call, refusal } from "./server.ts";

/** Some rows of one series. */
export interface Chunk {
  readonly name: string;
  readonly tags?: Readonly<Record<string, string | null>>;
  readonly columns: readonly string[];
  readonly rows: Rows;
}

/** The database and the retention policy that a query is sent to. */
export interface Target {
  readonly db: string;
  readonly rp?: string | undefined;
}

const TOO_MUCH = /max-(select-\w+|time-range) limit|file limit|resources exhausted/i;
/** These quote the user's names and words, which must not be taken for those of {@link PASSING}. */
const MISTAKE =
  /(database|policy) not found|^Database .* not found|InfluxQL statement|during planning|not implemented|schema error|that do not match/i;
const PASSING =
  /timeout|interrupted|shut ?down|engine is closed|max-concurrent|shard is disabled|object.?store/i;

/** A name as InfluxQL writes it. */
export function identifier(name: string): string {
  return `"${name.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

/** The error for a reason that an answer gives in place of rows. */
function failure(reason: string): Error {
  const message = `InfluxDB could not answer the query: ${reason}`;
  if (TOO_MUCH.test(reason)) return new TooMuch(message);
  const passes = PASSING.test(reason) && !MISTAKE.test(reason);
  return passes ? new Outage(message) : new PipelineError(message);
}

/** InfluxDB 3.0 to 3.6 give the status 500 to limits and mistakes, as if they were outages. */
function judged(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  if (TOO_MUCH.test(error.message)) return new TooMuch(error.message);
  const mistaken = error instanceof Outage && MISTAKE.test(error.message);
  return mistaken ? new PipelineError(`${error.message}. Check the settings.`) : error;
}

function chunksIn({ series = [], error, messages = [] }: Result, all: Rows[]): Chunk[] {
  if (error) throw failure(error);
  // A list of measurements lacks those of any shard that could not be read.
  const warning = messages.find(({ text }) => text.startsWith("partial results"));
  if (warning) throw new SuspectOutage(`InfluxDB gave only ${warning.text}`);
  return series.map(({ name = "", tags, columns = [], values }) => {
    const rows = values == null ? new Rows() : all[values];
    if (rows) return { name, tags, columns, rows };
    throw notInfluxdb();
  });
}

async function ask(server: InfluxServer, target: Target, q: string, signal: AbortSignal) {
  const parameters = { ...target, q, chunked: "true", epoch: "ns" };
  const request = { headers: { accept: "application/json" }, signal };
  const answer = await call(server, "/query", parameters, request);
  if (!answer.ok) throw refusal(answer.status, await answer.text());
  return answer;
}

/** Runs InfluxQL, and gives the result as it arrives. It ends only if the result is whole. */
export async function* query(
  server: InfluxServer,
  target: Target,
  statement: string,
  signal: AbortSignal,
): AsyncIterable<Chunk> {
  const answer = await ask(server, target, statement, signal).catch((error: unknown) => {
    throw judged(error);
  });
  let whole: boolean | undefined;
  for await (const { error, results = [], rows } of messagesIn(answer.chunks())) {
    if (error) throw failure(error);
    whole ??= true;
    for (const result of results) {
      yield* chunksIn(result, rows);
      whole = !result.partial;
    }
  }
  if (whole === false) throw brokeOff();
  // From InfluxDB 3.7 on, an empty result has no message at all.
  if (!whole && !answer.headers["content-type"]?.includes("json")) throw notInfluxdb();
}
