import { hash } from "node:crypto";
import { milliseconds } from "../../validation/duration.ts";
import { type HttpSinkOptions, httpSinkSchema } from "../../crds/pipeline/connectors/http.ts";
import { Outage, PipelineError } from "../errors.ts";
import type { StreamRecord } from "../record.ts";
import type { Sink, SinkBatch } from "../sink.ts";
import { jsonLine } from "./envelope.ts";
import { describeAnswer, type HttpRequest, httpRequest } from "../http/request.ts";
import { checkSettings } from "../settings.ts";

/** The statuses that blame what was sent. Any other failure would meet every record alike. */
const BAD_CONTENT = new Set([400, 409, 413, 422]);

/** With the engine's backoff, this many take about a minute and a half. */
const MOST_CONFLICTS = 10;

async function deliver(request: HttpRequest, batch: SinkBatch) {
  let [attempts, conflicts] = [0, 0];
  return batch.retry(async () => {
    const repeated = attempts++ > 0;
    const answer = await httpRequest(request);
    const { ok, status } = answer;
    const said = `${request.url.origin} answered ${describeAnswer(status, await answer.text())}`;
    // A receiver that goes by Idempotency-Key answers so while it is at work on an earlier attempt.
    if (status === 409 && repeated && conflicts++ < MOST_CONFLICTS) throw new Outage(said);
    return { ok, status, said };
  });
}

/** Calls a webhook, one request after another. A replay repeats each request's `Idempotency-Key`. */
export function httpSink(options: HttpSinkOptions): Sink {
  checkSettings("http", httpSinkSchema, options);
  const { method = "POST", batchSize, envelope = false } = options;
  const url = new URL(options.url);
  const timeout = milliseconds(options.timeout ?? "30s");
  const given = Object.entries(options.headers ?? {}).map(([name, text]) => [
    name.toLowerCase(),
    text,
  ]);
  const common = { "content-type": "application/json", ...(Object.fromEntries(given) as object) };
  let name = "";

  /** Sends the records that start at `first` in their batch. */
  async function send(records: readonly StreamRecord[], first: number, batch: SinkBatch) {
    const items = records.map((record) => jsonLine(record, envelope).trimEnd()).join(",");
    const body = batchSize === undefined ? items : `[${items}]`;
    // A batch that is replayed through edited steps may have other records in this place.
    const key = `${batch.id}-${name}-${first}-${hash("sha256", body).slice(0, 16)}`;
    const headers = { ...common, "idempotency-key": key };
    const { ok, status, said } = await deliver({ url, method, headers, body, timeout }, batch);
    if (ok) return;
    if (!BAD_CONTENT.has(status)) {
      throw new PipelineError(
        `${said}. Check url, method and headers; redirects are not followed.`,
      );
    }
    if (status === 413 && records.length > 1) {
      const half = records.length >> 1;
      await send(records.slice(0, half), first, batch);
      await send(records.slice(half), first + half, batch);
    } else {
      for (const record of records) batch.reject(record, said);
    }
  }

  return {
    open(context) {
      name = context.name;
    },
    async write(records, batch) {
      const size = batchSize ?? 1;
      for (let first = 0; first < records.length; first += size) {
        await send(records.slice(first, first + size), first, batch);
      }
    },
  };
}
