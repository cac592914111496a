import type { Cursor } from "../../kafka/cursor.ts";
import { asBatch, type Received } from "../../connectors/kafka/decoder.ts";
import type { Row } from "../../record.ts";
import type { Ledger } from "../../runtime/ledger.ts";
import { arrive, holding, type Inlet, type Read, slowest } from "../../runtime/rows.ts";
import type { State } from "../../state/state.ts";
import type { SharedSource } from "./replica.ts";

/** A batch, as each of its partitions sees it. */
export interface Turn {
  readonly number: number;
  readonly clock: number;
  readonly ledger: Ledger;
}

/** How much more an intake may take in a batch. Taking uses it up. */
export interface Room {
  records: number;
  bytes: number;
}

/**
 * The most records that pass the steps at once. A batch is many such slices, whose garbage is then
 * collected young: that is much cheaper than keeping a whole batch alive.
 */
export const SLICE = 2000;

/** Where a stage gets one partition's rows. */
export interface Intake {
  readonly cursors: readonly Cursor[];
  /** Takes one slice. */
  take(turn: Turn, room: Room): Promise<readonly Row[]>;
  /** As {@link Row.horizon}, for the end of what was taken. */
  horizon(): number;
  /** As `StepBatch.newest`. */
  newest?(): number;
  /** The event time that the input as a whole has reached. */
  reached(): number;
  /** For how long it is known to have had nothing. Time in which Kafka was not asked is left out. */
  quietFor(clock: number): number;
  /** True if it is a Job's, and nothing more will come. */
  ended(): boolean;
}

type EventTimes = Pick<State<number>, "get" | "set">;

interface Lane extends Inlet {
  readonly source: SharedSource;
  readonly cursor: Cursor;
  activeAt: number;
}

const quietFor = ({ cursor, activeAt }: Lane) =>
  cursor.caughtUp ? Math.max(cursor.checkedAt - activeAt, 0) : 0;

/** One partition of each source. */
export class SourceIntake implements Intake {
  readonly cursors: readonly Cursor[];
  readonly lanes: readonly Lane[];
  readonly #eventTimes: EventTimes;
  readonly #idleTimeout: number;

  constructor(
    read: readonly (readonly [SharedSource, Cursor])[],
    eventTimes: EventTimes,
    idleTimeout: number,
  ) {
    this.cursors = read.map(([, cursor]) => cursor);
    this.lanes = read.map(([source, cursor]) => ({
      source,
      cursor,
      name: source.name,
      caller: source.caller,
      feeds: false,
      position: { offset: undefined, eventTime: eventTimes.get(source.name) ?? -Infinity },
      activeAt: Date.now(),
    }));
    this.#eventTimes = eventTimes;
    this.#idleTimeout = idleTimeout;
  }

  async take(turn: Turn, room: Room): Promise<readonly Row[]> {
    // The source that is furthest behind goes first, so a small batch starves none for long.
    const ready = this.lanes
      .filter(({ cursor }) => cursor.ready)
      .sort((a, b) => a.position.eventTime - b.position.eventTime || 0);
    const reads: Read<Lane>[] = [];
    const share = Math.ceil(Math.min(room.records, SLICE) / ready.length);
    for (const lane of ready) {
      const received = await receive(lane, Math.min(share, room.records), room);
      if (received.length === 0) continue;
      reads.push({ input: lane, batch: asBatch(received, undefined) });
      lane.activeAt = turn.clock;
    }
    const { rows, positions } = arrive(
      reads,
      this.lanes,
      { ...turn, idle: this.#idle() },
      turn.ledger,
    );
    for (const { input } of reads) {
      input.position = positions.get(input.name) ?? input.position;
      this.#eventTimes.set(input.name, input.position.eventTime);
    }
    return rows;
  }

  horizon(): number {
    return slowest(holding(this.lanes, this.#idle()));
  }

  reached(): number {
    const newest = Math.max(...this.lanes.map(({ position }) => position.eventTime));
    return Math.min(newest, this.horizon());
  }

  quietFor(): number {
    return Math.min(...this.lanes.map(quietFor));
  }

  ended(): boolean {
    return this.cursors.every(({ finished }) => finished);
  }

  #idle(): string[] {
    const isIdle = (lane: Lane) => lane.cursor.finished || quietFor(lane) >= this.#idleTimeout;
    return this.lanes.filter(isIdle).map(({ name }) => name);
  }
}

async function receive({ source, cursor }: Lane, most: number, room: Room) {
  const received: Received[] = [];
  while (cursor.ready && received.length < most && room.bytes > 0) {
    room.bytes -= await source.decoder.take(cursor, most - received.length, received);
  }
  room.records -= received.length;
  return received;
}
