import {
  type InfluxdbSinkOptions,
  influxdbSinkSchema,
} from "../../../crds/pipeline/connectors/influxdb.ts";
import { Outage, PipelineError, SuspectOutage } from "../../errors.ts";
import type { Sink, SinkBatch } from "../../sink.ts";
import { causeOf } from "../../formats/bad-record.ts";
import { describeAnswer } from "../../http/request.ts";
import { checkSettings } from "../../settings.ts";
import { unitOf } from "./line-protocol.ts";
import { type Line, LineWriter } from "./lines.ts";
import { blamesAll, blamesLines, split } from "./refusals.ts";
import { call, reasonIn, refusal } from "./server.ts";

const BATCH_SIZE = 5000;
/** In characters. It is under every version's default limit, even at three bytes for each. */
const REQUEST_SIZE = 3_000_000;
const LONGEST_ANSWER = 16 * 2 ** 20;
const UNITS = { s: "second", ms: "millisecond", ns: "nanosecond" };

type Endpoint = [path: string, parameters: Record<string, string | undefined>];

function endpointOf(options: InfluxdbSinkOptions): Endpoint {
  const { version, database, retentionPolicy: rp, bucket, org } = options;
  const precision = unitOf(options.precision ?? "ns");
  if (version === 3) {
    const db = bucket ?? [database, rp].filter(Boolean).join("/");
    return ["/api/v3/write_lp", { db, precision: UNITS[precision], accept_partial: "true" }];
  }
  if (bucket !== undefined) return ["/api/v2/write", { bucket, org, precision }];
  return ["/write", { db: database, rp, precision }];
}

/** The first releases of InfluxDB 3 take the name `a/b` only at the endpoint of 1.x, in two parts. */
function inParts(options: InfluxdbSinkOptions): Endpoint {
  const { bucket, database, retentionPolicy, precision = "ns" } = options;
  const [db, rp = retentionPolicy] = (bucket ?? database ?? "").split(/\/(.*)/s);
  return ["/write", { db, rp, precision: unitOf(precision) }];
}

/** Writes each record as a point. Writing one again changes nothing, which makes replays exact. */
export function influxdbSink(options: InfluxdbSinkOptions): Sink {
  checkSettings("influxdb", influxdbSinkSchema, options);
  const writer = new LineWriter(options);
  let endpoint = endpointOf(options);
  const headers = { "content-type": "text/plain; charset=utf-8" };
  const { batchSize = BATCH_SIZE } = options;
  let requestSize = REQUEST_SIZE;

  async function post(body: string) {
    try {
      const answer = await call(options, ...endpoint, { method: "POST", headers, body });
      const text = await answer.text(LONGEST_ANSWER);
      // This refusal has the form of one that blames the points.
      if (/partial write: shard \d+ is pending deletion/.test(text))
        throw new SuspectOutage(
          `InfluxDB answered ${describeAnswer(answer.status, reasonIn(text))}`,
        );
      return { status: answer.status, ok: answer.ok, text };
    } catch (error) {
      if (!(error instanceof Outage)) throw error;
      // InfluxDB 3.0 to 3.6 report this, and 1.x the next, as a failure of their own.
      const [limit] = /max request size .* exceeded/.exec(error.message) ?? [];
      if (limit) return { status: 413, ok: false, text: limit };
      if (!/retention policy not found/.test(error.message)) throw error;
      throw new PipelineError(`${error.message}. Create it, or correct the sink's settings.`);
    }
  }

  async function send(lines: readonly Line[], batch: SinkBatch): Promise<void> {
    const body = lines.map(({ text }) => text).join("");
    const { status, ok, text } = await batch.retry(() => post(body));
    if (ok) return;
    const reason = reasonIn(text);
    if (reason.startsWith("invalid character in database") && endpoint[0] !== "/write") {
      endpoint = inParts(options);
      return send(lines, batch);
    }
    if (!blamesLines(status, reason)) throw refusal(status, text);
    if (blamesAll(text, lines.length)) {
      const cause = `InfluxDB answered ${describeAnswer(status, reason)}`;
      for (const { record } of lines) batch.reject(record, cause);
      return;
    }
    if (status === 413) requestSize = Math.min(requestSize, Math.max(body.length / 2, 65_536));
    for (const part of split(lines, text, reason)) await send(part, batch);
  }

  return {
    async write(records, batch) {
      let [lines, size] = [[] as Line[], 0];
      for (const record of records) {
        let line;
        try {
          line = writer.lineOf(record);
        } catch (error) {
          batch.reject(record, causeOf(error));
        }
        if (!line) continue;
        if (lines.length === batchSize || (size > 0 && size + line.text.length > requestSize)) {
          await send(lines, batch);
          [lines, size] = [[], 0];
        }
        lines.push(line);
        size += line.text.length;
      }
      if (lines.length > 0) await send(lines, batch);
    },
  };
}
