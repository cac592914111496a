import { hash } from "node:crypto";
import { milliseconds } from "../../validation/duration.ts";
import { type HttpSinkOptions, httpSinkSchema } from "../../crds/pipeline/connectors/http.ts";
import { Outage, PipelineError } from "../errors.ts";
import type { StreamRecord } from "../record.ts";
import type { Delivery, Sink, SinkBatch } from "../sink.ts";
import { jsonLine } from "./envelope.ts";
import { describeAnswer, type HttpRequest, httpRequest } from "../http/request.ts";
import { checkSettings } from "../settings.ts";

/** The statuses that blame what was sent. Any other failure would meet every record alike. */
const BAD_CONTENT = new Set([400, 409, 413, 422]);

/** With the engine's backoff, this many take about a minute and a half. */
const MOST_CONFLICTS = 10;

/** A run's first batch has so many requests at most. Later ones go by how long it took. */
const FIRST_REQUESTS = 20;

/** One call of `write`. */
interface Job {
  readonly records: readonly StreamRecord[];
  readonly batch: SinkBatch;
}

const digestWith = (digest: string, { headers }: HttpRequest) =>
  hash("sha256", digest + (headers?.["idempotency-key"] ?? ""));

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
  const size = batchSize ?? 1;
  let name = "";

  /** The request for the records from `first` up to `end` in their batch. */
  function requestFor({ records, batch }: Job, first: number, end: number) {
    const lines = records.slice(first, end).map((record) => jsonLine(record, envelope).trimEnd());
    const body = batchSize === undefined ? lines.join(",") : `[${lines.join(",")}]`;
    // A batch that is replayed through edited steps may have other records in this place.
    const key = `${batch.id}-${name}-${first}-${hash("sha256", body).slice(0, 16)}`;
    const headers = { ...common, "idempotency-key": key };
    return { url, method, headers, body, timeout };
  }

  /** Sends those records, and gives the ones that were rejected. */
  async function send(job: Job, first: number, end: number, request = requestFor(job, first, end)) {
    const { ok, status, said } = await deliver(request, job.batch);
    const rejected: Delivery["rejected"] = [];
    if (ok) return rejected;
    if (!BAD_CONTENT.has(status)) {
      throw new PipelineError(
        `${said}. Check url, method and headers; redirects are not followed.`,
      );
    }
    if (status === 413 && end - first > 1) {
      const middle = first + ((end - first) >> 1);
      const earlier: Delivery["rejected"] = await send(job, first, middle);
      const later: Delivery["rejected"] = await send(job, middle, end);
      return [...earlier, ...later];
    }
    for (let index = first; index < end; index++) {
      job.batch.reject(job.records[index] as StreamRecord, said);
      rejected.push([index, said]);
    }
    return rejected;
  }

  /** What a run that was stopped has delivered of the batch, if it had the same records. */
  function resumed(job: Job, earlier: Delivery | undefined): Delivery {
    const { records, batch } = job;
    let digest = "";
    for (let first = 0; first < Math.min(earlier?.sent ?? 0, records.length); first += size)
      digest = digestWith(digest, requestFor(job, first, first + size));
    if (earlier?.digest !== digest) return { sent: 0, digest: "", rejected: [] };
    for (const [index, cause] of earlier.rejected)
      batch.reject(records[index] as StreamRecord, cause);
    return earlier;
  }

  return {
    firstBatch: FIRST_REQUESTS * size,
    open(context) {
      name = context.name;
    },
    async write(records, batch) {
      const { handover } = batch;
      const [job, id] = [{ records, batch }, `${batch.id}-${name}`];
      const delivery = resumed(job, handover?.delivered.get(id));
      handover?.delivered.set(id, delivery);
      while (delivery.sent < records.length) {
        handover?.checkStop();
        const end = Math.min(delivery.sent + size, records.length);
        const request = requestFor(job, delivery.sent, end);
        for (const one of await send(job, delivery.sent, end, request)) delivery.rejected.push(one);
        delivery.sent = end;
        delivery.digest = digestWith(delivery.digest, request);
      }
    },
  };
}
