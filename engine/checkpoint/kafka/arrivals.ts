import { placeName } from "../../kafka/cluster.ts";
import type { Cursor } from "../../kafka/cursor.ts";
import type { Message } from "../../kafka/wire/batch.ts";
import { type Origin, Row } from "../../record.ts";
import type { Caller } from "../../runtime/scope.ts";
import type { State } from "../../state/state.ts";
import { type Intake, type Room, SLICE, type Turn } from "./intake.ts";
import { allQuietSince, hear, type Heard, nothingHeard, slowestSender } from "./senders.ts";
import { readTransit } from "./transit.ts";

interface Setup {
  readonly cursor: Cursor;
  /** What was heard, by topic. */
  readonly stored: State<Heard>;
  readonly senders: number;
  readonly epoch: number;
  readonly caller: Caller;
}

/** One partition of a repartition topic. No watermark passes the slowest of its senders. */
export class Arrivals implements Intake {
  readonly cursors: readonly Cursor[];
  readonly heard: Heard;
  readonly #setup: Setup;
  readonly #openedAt = Date.now();

  constructor(setup: Setup) {
    const { cursor, stored, senders } = setup;
    this.cursors = [cursor];
    this.heard = stored.get(cursor.topic) ?? nothingHeard(senders);
    this.#setup = setup;
  }

  take(turn: Turn, room: Room): Promise<readonly Row[]> {
    const { cursor, stored, caller } = this.#setup;
    const gap = cursor.takeGap();
    if (gap) {
      const cause = `offsets ${gap.from} to ${gap.to - 1} were deleted before they were read`;
      turn.ledger.unreadable(caller, { raw: null, position: placeName(cursor), cause });
    }
    const rows: Row[] = [];
    while (cursor.ready && rows.length < SLICE && room.records > 0 && room.bytes > 0) {
      const messages = cursor.take(Math.min(room.records, SLICE));
      this.#admit(messages, rows);
      room.records -= messages.length;
      for (const { valueStart, valueEnd } of messages) room.bytes -= valueEnd - valueStart;
      stored.set(cursor.topic, this.heard);
    }
    return Promise.resolve(rows);
  }

  horizon(): number {
    return slowestSender(this.heard, this.#setup.epoch);
  }

  newest(): number {
    return this.heard.newest;
  }

  reached(): number {
    return Math.min(Math.max(...this.heard.words.map(({ time }) => time)), this.horizon());
  }

  quietFor(clock: number): number {
    const since = allQuietSince(this.heard, this.#setup.epoch);
    return since !== undefined && this.#setup.cursor.caughtUp ? Math.max(clock - since, 0) : 0;
  }

  /** Its own partition's word must be new: what an earlier run said may no longer hold. */
  ended(): boolean {
    const { cursor, epoch } = this.#setup;
    const { words } = this.heard;
    const fresh = (words[cursor.partition]?.at ?? 0) >= this.#openedAt;
    return fresh && cursor.caughtUp && words.every(({ endedIn }) => endedIn === epoch);
  }

  #admit(messages: readonly Message[], rows: Row[]): void {
    const { cursor, epoch } = this.#setup;
    const offsets = messages.map(({ offset }) => offset);
    const position = (index: number) => `${placeName(cursor)} offset ${offsets[index] ?? ""}`;
    let origin: Origin | undefined;
    // The rows that follow one another from one sender and batch share what the others have reached.
    let run: { from: number; at: number; time: number; others: number } | undefined;
    const endRun = () => run && hear(this.heard, run.from, { time: run.time, at: run.at });
    for (const [index, message] of messages.entries()) {
      const transit = readTransit(message, cursor);
      const [{ from }, at] = [transit, message.timestamp];
      if (transit.mark || from !== run?.from || at !== run.at) {
        endRun();
        run = undefined;
        hear(this.heard, from, { time: -Infinity, ...transit.mark, at });
        if (transit.mark) continue;
      }
      const { key, value, timestamp, time, source, nanos, headers, roles } = transit.row;
      run ??= {
        from,
        at,
        time: this.heard.words[from]?.time ?? -Infinity,
        others: slowestSender(this.heard, epoch, from),
      };
      run.time = Math.max(run.time, time);
      if (origin?.source !== source) origin = { source, records: [], position };
      const row = new Row(key, value, timestamp, Math.min(run.others, run.time));
      row.nanos = nanos;
      row.headers = headers;
      row.roles = roles;
      row.origin = origin;
      row.index = index;
      rows.push(row);
    }
    endRun();
  }
}
