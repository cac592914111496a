import type { Segments } from "../../../columns/segments.ts";
import { partitionName } from "../../../kafka/cluster.ts";
import type { Cursor } from "../../../kafka/cursor.ts";
import type { Message } from "../../../kafka/wire/messages.ts";
import type { Origin } from "../../../record.ts";
import type { Input, Slice } from "../../../runtime/input.ts";
import type { Caller } from "../../../runtime/scope.ts";
import type { Lag } from "../../../source.ts";
import type { State } from "../../../state/state.ts";
import type { Progress } from "../../../step.ts";
import { decodeMessage } from "./codec.ts";
import { addReport, allQuietFor, noReports, type Senders, slowestSender } from "./senders.ts";

interface Setup {
  readonly node: string;
  readonly cursor: Cursor;
  /** By topic. */
  readonly stored: State<Senders>;
  /** How many there are. */
  readonly senders: number;
  readonly epoch: number;
  readonly idleTimeout: number;
  readonly caller: Caller;
}

/** One partition of a repartition topic. No watermark passes the slowest of its senders. */
export class RepartitionReader implements Input {
  readonly node: string;
  readonly cursor: Cursor;
  readonly senders: Senders;
  readonly epoch: number;
  readonly idleTimeout: number;
  /** It is merged with no other input. */
  readonly behind = false;
  /** The clock with which its own partition's sender reported the end of its input in this session. */
  ownEnd: number | undefined;
  /** Present if the topology has ways that meet, as the sides of a join do. */
  neighbours: { reports(): Senders } | undefined;
  readonly #setup: Setup;

  constructor(setup: Setup) {
    const { cursor, stored, senders } = setup;
    this.node = setup.node;
    this.cursor = cursor;
    this.senders = stored.get(cursor.topic) ?? noReports(senders);
    this.epoch = setup.epoch;
    this.idleTimeout = setup.idleTimeout;
    this.#setup = setup;
  }

  get position(): number {
    return this.cursor.position;
  }

  get ready(): boolean {
    return this.cursor.ready;
  }

  lag(): Lag[] {
    const { topic, partition, end = 0, position } = this.cursor;
    return [{ topic, partition, records: Math.max(end - position, 0) }];
  }

  peek(): number | undefined {
    return this.ready ? 0 : undefined;
  }

  take(rows: Segments, slice: Slice): void {
    const { cursor, stored, caller } = this.#setup;
    const { batch, budget } = slice;
    const gap = cursor.takeGap();
    if (gap) {
      const { cause } = gap;
      batch.errors.unreadable(caller, { raw: null, position: partitionName(cursor), cause });
    }
    const messages = cursor.take(Math.min(budget.records, slice.capacity - slice.size));
    this.#decode(messages, rows);
    stored.set(cursor.topic, this.senders);
    slice.size += messages.length;
    for (const { valueStart, valueEnd } of messages) budget.bytes -= valueEnd - valueStart;
    budget.records = budget.bytes > 0 ? budget.records - messages.length : 0;
  }

  /** It has ended only once its own partition's sender has said so in this run: more may have come since the last. */
  progress(): Progress {
    const { cursor, senders, epoch } = this;
    const reports = this.#reports();
    const renewed = senders.words[cursor.partition]?.at === this.ownEnd;
    return {
      watermark: slowestSender(reports, epoch),
      quietFor: cursor.caughtUp ? allQuietFor(reports, epoch, this.idleTimeout) : 0,
      ended: renewed && cursor.caughtUp && senders.words.every(({ endedIn }) => endedIn === epoch),
      newest: senders.newest,
    };
  }

  #reports(): Senders {
    return this.neighbours?.reports() ?? this.senders;
  }

  #decode(messages: readonly Message[], rows: Segments): void {
    const { cursor, senders, epoch } = this;
    const offsets = messages.map(({ offset }) => offset);
    const position = (index: number) => `${partitionName(cursor)} offset ${offsets[index] ?? ""}`;
    let origin: Origin | undefined;
    // The rows that follow one another from one sender and batch share what the others have reached.
    let run: { from: number; at: number; time: number; others: number } | undefined;
    const endRun = () => run && addReport(senders, run.from, { time: run.time, at: run.at });
    for (const [index, message] of messages.entries()) {
      const decoded = decodeMessage(message, cursor);
      const [{ from }, at] = [decoded, message.timestamp];
      if (decoded.watermark || from !== run?.from || at !== run.at) {
        endRun();
        run = undefined;
        addReport(senders, from, { time: -Infinity, ...decoded.watermark, at });
        if (decoded.watermark) continue;
      }
      const { row, source } = decoded;
      run ??= {
        from,
        at,
        time: senders.words[from]?.time ?? -Infinity,
        others: slowestSender(this.#reports(), epoch, from),
      };
      run.time = Math.max(run.time, row.watermark);
      if (origin?.source !== source) origin = { source, records: [], position };
      row.watermark = Math.min(run.others, run.time);
      row.origin = origin;
      row.index = index;
      rows.push(row);
    }
    endRun();
  }
}
