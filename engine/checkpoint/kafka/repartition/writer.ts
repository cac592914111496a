import type { RecordBatchBuilder } from "../../../kafka/wire/batch-builder.ts";
import { partitionFor } from "../../../kafka/wire/partitioner.ts";
import type { Key, Row } from "../../../record.ts";
import type { Processor, Progress, StepBatch } from "../../../step.ts";
import { INTERNAL_MAX_BYTES } from "../layout.ts";
import { encodeRow, encodeWatermark, timeOf, type Watermark } from "./codec.ts";
import type { RecordCollector } from "./collector.ts";
import type { RepartitionReader } from "./reader.ts";
import { IDLE_LEASE, latestReport } from "./senders.ts";

/** A watermark goes to every partition, so an active sender sends few. Its rows carry one too. */
const WATERMARK_INTERVAL = 200;
const RENEWAL = IDLE_LEASE / 2;

interface Setup {
  /** The reader of the same partition of the topic, from which an idle sender learns of the others. */
  readonly reader: RepartitionReader;
  readonly collector: RecordCollector;
  readonly keyOf: (row: Row) => Key;
  /** How much more quiet the steps of its task wait for, in milliseconds. */
  readonly waits: () => number;
}

type Status = "active" | "idle" | "holding" | "ended";

/** Sends one partition's rows to the partitions of their keys, and its watermark to all. */
export class RepartitionWriter implements Processor {
  readonly #setup: Setup;
  /** `at` is the clock that the report carried, and `sentAt` is by `performance.now()`. */
  #last: { status: Status; time: number; at: number; sentAt: number } | undefined;
  /** True if it has sent rows since its last watermark. */
  #unreported = false;
  #newest = -Infinity;
  /** The event time that it has reached with its rows. */
  #reached = -Infinity;

  constructor(setup: Setup) {
    this.#setup = setup;
  }

  process(rows: readonly Row[], { clock, reject }: StepBatch): Row[] {
    const { reader, keyOf } = this.#setup;
    const builders = this.#builders();
    for (const row of rows) {
      try {
        const key = keyOf(row);
        const builder = builders[key === null ? 0 : partitionFor(key, builders.length)];
        if (
          !builder?.add({ key, value: encodeRow(reader.cursor.partition, row), timestamp: clock })
        ) {
          throw new Error(`it is larger than ${INTERNAL_MAX_BYTES / 2 ** 20} MiB`);
        }
        if (!row.ahead) this.#newest = Math.max(this.#newest, row.timestamp);
        this.#reached = Math.max(this.#reached, timeOf(row));
      } catch (error) {
        reject(row, error);
      }
    }
    this.#unreported = true;
    return [];
  }

  dueIn(progress: Progress): number {
    return this.#hasNews(progress) || this.#isAsked(progress) ? 0 : Infinity;
  }

  owesWatermark(progress: Progress): boolean {
    return this.#unreported || this.#timeOf(progress) > (this.#last?.time ?? -Infinity);
  }

  advance(progress: Progress, { clock }: StepBatch): Row[] {
    const news = this.#hasNews(progress);
    if (!news && !this.#isAsked(progress)) return [];
    const { reader } = this.#setup;
    // Idle senders renew their reports when they learn of activity, so none may go unreported.
    const status = this.#unreported && !progress.ended ? "active" : this.#statusOf(progress);
    const idle = status === "idle" || status === "holding";
    const at = idle ? this.#idleClock(news, clock) : clock;
    const time = this.#timeOf(progress);
    const watermark: Watermark = {
      time,
      newest: this.#newest,
      ...(idle && { quietSince: at - Math.min(progress.quietFor, at) }),
      ...(status === "holding" && { holds: true }),
      ...(status === "ended" && { endedIn: reader.epoch }),
    };
    const value = encodeWatermark(reader.cursor.partition, watermark);
    for (const builder of this.#builders()) builder.add({ key: null, value, timestamp: at });
    if (status === "ended") reader.ownEnd = at;
    this.#last = { status, time, at, sentAt: performance.now() };
    this.#unreported = false;
    return [];
  }

  /**
   * The clock for a report that it is idle. A renewal that only follows another idle report repeats
   * that one's clock, or renewals would never end. One that follows activity has its own, or with
   * slow batches it would be outdated on arrival.
   */
  #idleClock(news: boolean, clock: number): number {
    const { senders } = this.#setup.reader;
    const fresh = news || senders.activeAt > (this.#last?.at ?? 0) + RENEWAL;
    return Math.max(fresh ? clock : 0, latestReport(senders));
  }

  #hasNews(progress: Progress): boolean {
    const last = this.#last;
    if (last?.status !== this.#statusOf(progress)) return true;
    const since = performance.now() - last.sentAt;
    if (this.#unreported || this.#timeOf(progress) > last.time) return since >= WATERMARK_INTERVAL;
    // A step may wait for more quiet than the senders have reported so far.
    const { reader, waits } = this.#setup;
    const allIdle = last.status !== "ended" && reader.progress().quietFor > 0;
    return allIdle && since > RENEWAL && since >= waits();
  }

  /** Whether it is idle, and another sender has reported so much later that it must renew that. */
  #isAsked(progress: Progress): boolean {
    const idle = ["idle", "holding"].includes(this.#statusOf(progress));
    return idle && latestReport(this.#setup.reader.senders) > (this.#last?.at ?? 0) + RENEWAL;
  }

  #statusOf({ ended, quietFor, watermark }: Progress): Status {
    if (ended) return "ended";
    const { idleTimeout } = this.#setup.reader;
    if (quietFor < idleTimeout && quietFor < Infinity) return "active";
    return watermark < Infinity ? "holding" : "idle";
  }

  #timeOf({ watermark }: Progress): number {
    return Math.max(
      this.#reached,
      this.#last?.time ?? -Infinity,
      watermark < Infinity ? watermark : -Infinity,
    );
  }

  #builders(): RecordBatchBuilder[] {
    const { reader, collector } = this.#setup;
    return collector.to(reader.cursor.topic, reader.senders.words.length);
  }
}
