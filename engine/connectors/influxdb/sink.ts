import {
  type InfluxdbSinkOptions,
  influxdbSinkSchema,
} from "../../../crds/pipeline/connectors/influxdb.ts";
import { Outage, PipelineError } from "../../errors.ts";
import type { Sink, SinkBatch } from "../../sink.ts";
import { causeOf } from "../../formats/bad-record.ts";
import { describeAnswer } from "../../http/request.ts";
import { checkSettings } from "../../settings.ts";
import { type Line, LineWriter } from "./lines.ts";
import { blamesAll, blamesLines, split } from "./refusals.ts";
import { call, reasonIn, refusal } from "./server.ts";

const BATCH_SIZE = 5000;
/** In characters. It is under every version's default limit, even at three bytes for each. */
const REQUEST_SIZE = 3_000_000;
const LONGEST_ANSWER = 16 * 2 ** 20;
const PRECISIONS = { s: "second", ms: "millisecond", us: "microsecond", ns: "nanosecond" };

function endpoint(options: InfluxdbSinkOptions): [string, Record<string, string | undefined>] {
  const { version, database, retentionPolicy: rp, bucket, org, precision = "ns" } = options;
  if (version === 3) {
    const db = bucket ?? [database, rp].filter(Boolean).join("/");
    return ["/api/v3/write_lp", { db, precision: PRECISIONS[precision], accept_partial: "true" }];
  }
  if (bucket !== undefined) return ["/api/v2/write", { bucket, org, precision }];
  // InfluxDB 1.x takes "us" for nanoseconds, without a word.
  return ["/write", { db: database, rp, precision: precision === "us" ? "u" : precision }];
}

/** Writes each record as a point. Writing one again changes nothing, which makes replays exact. */
export function influxdbSink(options: InfluxdbSinkOptions): Sink {
  checkSettings("influxdb", influxdbSinkSchema, options);
  const writer = new LineWriter(options);
  const [path, parameters] = endpoint(options);
  const headers = { "content-type": "text/plain; charset=utf-8" };
  const { batchSize = BATCH_SIZE } = options;
  let requestSize = REQUEST_SIZE;

  async function post(body: string) {
    try {
      const answer = await call(options, path, parameters, { method: "POST", headers, body });
      return { status: answer.status, ok: answer.ok, text: await answer.text(LONGEST_ANSWER) };
    } catch (error) {
      // InfluxDB 1.x reports this mistake as a failure of its own.
      if (!(error instanceof Outage) || !/retention policy not found/.test(error.message))
        throw error;
      throw new PipelineError(`${error.message}. Create it, or correct the sink's settings.`);
    }
  }

  async function send(lines: readonly Line[], batch: SinkBatch): Promise<void> {
    const body = lines.map(({ text }) => text).join("");
    const { status, ok, text } = await batch.retry(() => post(body));
    if (ok) return;
    const reason = reasonIn(text);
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
