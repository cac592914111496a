import { isDeepStrictEqual } from "node:util";
import { streamSources } from "../../../topology/index.ts";
import { nodesOf } from "../../../topology/index.ts";
import { toMonotonic } from "../../clock.ts";
import { ColumnBlock } from "../../columns/block.ts";
import type { Awaitable } from "../../context.ts";
import type { Slice } from "../../runtime/input.ts";
import type { Run } from "../../runtime/run.ts";
import { connect } from "../../runtime/scope.ts";
import { SILENCE, SourceInput, type SourceSetup } from "../../runtime/source-input.ts";
import type { Lag, PartitionStatus, Source } from "../../source.ts";
import type { Position, Range, Standing } from "../../state/checkpoint.ts";
import type { Table } from "../../state/table.ts";
import type { Progress } from "../../step.ts";
import { type Batch, hasBacklog, isStorable, sizeOf, withLoss } from "./batch.ts";
import { parkedOf, sourcesDiverge } from "./parked.ts";
import { carry, spoolOf, unspool } from "./spool.ts";
import { from, StoredStart, startTableOf } from "./start.ts";

const POLL_INTERVAL = 1000;

/** A source that is asked for one batch after another, and whose offset is in the store. */
export class PolledInput extends SourceInput {
  readonly source: Source;
  readonly state: Table;
  readonly parked: Table<Range[]>;
  /** False in a merge, which may carry over records of a time that the source has covered. */
  alone = true;
  standing: Standing;
  /** When to read again, by `performance.now()`. */
  pollAt = 0;
  /** The records that earlier batches read and did not take, as they are stored. */
  carried: Range[] = [];
  /** What was read for the batch in hand. */
  range: Range | undefined;
  /** The offset after all that was read for committed batches. */
  #offset: unknown;
  #fetched: Batch | undefined;
  /** The records of the batch in hand, if they can be released once that is committed. */
  #spent: Batch["records"] | undefined;
  #coverage: Progress["coverage"];
  readonly #start: StoredStart;
  readonly #unreached: Set<string>;
  /** False while the source has only said that nothing is due, for which it needs no server. */
  #answered = false;
  readonly #storedTimes: Table<number[]>;
  readonly #route: Pick<Range, "diverges">;
  #partitions: readonly PartitionStatus[] = [];
  /** True if its last read had nothing, and no more will come. */
  #ended = false;
  #toldOfEnd = false;
  #activeAt = performance.now();
  #progress: number | undefined;

  constructor(setup: SourceSetup, { store, topology, scope }: Run, position: Position | undefined) {
    const { source, caller } = setup;
    const owner = { role: "source", name: caller.context.name, partition: "" } as const;
    const storedTimes = store.table<number[]>({ ...owner, table: "eventTimes" });
    const eventTime = position?.eventTime ?? -Infinity;
    super(setup, source.partitions ? (storedTimes.get("") ?? []) : [eventTime]);
    this.eventTime = eventTime;
    this.partitioned = source.partitions !== undefined;
    this.source = source;
    this.state = store.table({ ...owner, table: "" });
    this.parked = parkedOf(store, owner.name);
    const diverges = sourcesDiverge(topology) || !streamSources(topology).includes(setup.node);
    this.#route = diverges ? { diverges } : {};
    this.standing = {
      behind: true,
      quietFor: 0,
      ended: false,
      counted: this.partitioned ? undefined : [0],
    };
    this.#offset = position?.offset;
    this.#storedTimes = storedTimes;
    this.#unreached = scope.unreached;
    this.#start = new StoredStart(startTableOf(store, owner.name), caller.context.log);
  }

  get undecoded(): boolean {
    return this.#fetched !== undefined;
  }

  get ready(): boolean {
    return this.undecoded || this.blocks.length > 0;
  }

  get behind(): boolean {
    return this.standing.behind;
  }

  /** How many records are carried over. */
  get inHand(): number {
    return this.carried.reduce((sum, { size }) => sum + size, 0);
  }

  /** False if what was just read cannot be carried over, and so must all go into the next batch. */
  get canCarry(): boolean {
    return !this.#fetched || isStorable(this.#fetched, this.source);
  }

  get exhausted(): boolean {
    return this.#ended && !this.ready;
  }

  /** Whether a source that has nothing is on its way to its first content or, in a Job, to its end. */
  get loading(): boolean {
    if (this.#ended) return false;
    return (this.source.finite === true && this.#offset === undefined) || this.caller.context.job;
  }

  async open({ scope, alarm, topology }: Run): Promise<void> {
    const joined = nodesOf(topology, "table").some(
      ({ kind, inputs }) => kind === "join" && inputs[0]?.[0] === this.node,
    );
    const wake = () => {
      this.pollAt = 0;
      alarm.ring();
    };
    const { state, fields } = this;
    const context = { ...this.caller.context, state, wake, joined, fields, start: this.#start };
    await connect("source", this.caller, scope, {
      open: () => this.source.open?.(context),
      close: () => this.source.close?.(),
    });
    this.#activeAt = performance.now();
  }

  /** Reads up to `limit` records for the next batch. */
  async fetch(limit: number): Promise<void> {
    this.pollAt = Infinity;
    this.standing = { ...this.standing, behind: true, quietFor: 0, ended: false };
    if (this.#unpark()) return;
    let clock = 0;
    const read = await this.#read(() => ({
      limit,
      timeOf: this.eventTimes.preview((clock = Date.now())),
    }));
    // An empty batch that changes neither offset nor state would be committed again and again.
    const given = read && (sizeOf(read) > 0 || !this.#staysAt(read)) ? read : undefined;
    const { skipBefore } = this.#start;
    const batch =
      skipBefore === undefined ? given : this.#start.filter(given, this.source, this.#offset);
    if (batch) {
      const range: Range = { source: this.name, to: batch.to, size: sizeOf(batch), ...this.#route };
      if (this.partitioned) range.clock = clock;
      if (skipBefore !== undefined) range.skipBefore = skipBefore;
      if (!this.source.replayable || !given) range.spool = spoolOf(batch);
      this.#receive(batch, range);
    }
    this.#schedule(batch);
    this.standing = this.#standingAfter(
      batch !== undefined && hasBacklog(batch, limit, Date.now()),
    );
  }

  /** Takes up a range of a stored intent. */
  async restore(range: Range): Promise<void> {
    const { to, size, spool, clock, skipBefore } = range;
    if (spool && range.carried) {
      const { records, position = () => "" } = unspool(spool, to);
      this.blocks.push({ source: this.name, records, position, next: 0, clock: 0 });
      this.carried.push(range);
    } else if (spool) {
      this.#receive(unspool(spool, to), range);
    } else {
      const timeOf = () => (clock === undefined ? undefined : this.eventTimes.preview(clock));
      const read = await this.#read(() => ({ to, limit: size, timeOf: timeOf() }));
      const batch = read && skipBefore !== undefined ? from(read, skipBefore) : read;
      this.#receive(withLoss(batch ?? { records: [], to }, range), range);
    }
  }

  async acknowledge(): Promise<void> {
    const { range, source } = this;
    if (range && !source.replayable && source.acknowledge)
      await this.#call(() => source.acknowledge?.(range.to));
  }

  decode(slice: Slice): Promise<void> {
    const batch = this.#fetched as Batch;
    this.#fetched = undefined;
    this.enqueue(batch, slice);
    if (this.fields?.keeps === false) this.#spent = batch.records;
    return Promise.resolve();
  }

  /** Ends a batch that it took part in, and gives the position to commit. */
  settle(): Position | undefined {
    const moved = this.range !== undefined || this.carried.length > 0;
    if (this.range) this.#offset = this.range.to;
    this.range = this.#coverage = undefined;
    this.asFirstRelease = false;
    this.carried = this.blocks.map((block) => ({
      ...carry(block, this.#offset, this.partitioned),
      ...this.#route,
    }));
    if (this.#spent instanceof ColumnBlock && this.blocks.length === 0) this.#spent.release();
    this.#spent = undefined;
    if (!moved) return undefined;
    if (this.partitioned)
      this.#storedTimes.set(
        "",
        Array.from(this.eventTimes.times, (_, at) => this.eventTimes.of(at)),
      );
    return { offset: this.#offset, eventTime: this.eventTime };
  }

  progress(): Progress {
    const { quietFor, ended } = this.standing;
    return { watermark: this.watermark(), quietFor, ended, coverage: this.#coverage };
  }

  lag(): readonly Lag[] {
    return this.source.lag?.() ?? [];
  }

  completion(): readonly [number, number] | undefined {
    const read = this.#ended ? 1 : this.#progress;
    return read === undefined ? undefined : [read, 1];
  }

  silentPartition(): string | undefined {
    if (this.timing.idleTimeout < Infinity || (this.partitioned && !this.waitsForAll))
      return undefined;
    return this.#partitions.find(
      ({ partition, quietFor, ended }) =>
        quietFor >= SILENCE && !ended && this.eventTimes.of(partition) === -Infinity,
    )?.name;
  }

  protected counted(): readonly number[] | undefined {
    return this.standing.counted;
  }

  /** Takes the first parked range in place of a read. False if there is none. */
  #unpark(): boolean {
    const [first, ...rest] = this.parked.get("") ?? [];
    if (!first?.spool) return false;
    if (rest.length > 0) this.parked.set("", rest);
    else this.parked.delete("");
    const { source, to, size, spool } = first;
    this.#receive(unspool(spool, to), { source, to, size, spool, ...this.#route });
    this.pollAt = 0;
    this.standing = this.#standingAfter(true);
    return true;
  }

  #receive(batch: Batch, range: Range): void {
    this.#fetched = batch;
    this.#coverage = this.alone ? batch.coverage : undefined;
    this.range = range;
  }

  /** Works out when to read again. A call of `wake` during the read is not forgotten. */
  #schedule(batch: Batch | undefined): void {
    const { source } = this;
    const now = performance.now();
    const dueAt = batch ? undefined : source.dueAt?.(this.#offset);
    this.#ended =
      !batch && dueAt === undefined && (this.caller.context.job || source.finite === true);
    if (this.#ended && !this.#toldOfEnd && !this.caller.context.job) {
      this.#toldOfEnd = true;
      this.caller.context.log.info("it has ended, and gives no more records. A Service runs on.");
    }
    if (batch) this.#activeAt = now;
    else if (dueAt === undefined) this.#answered = true;
    const poll = batch ? 0 : this.#ended ? Infinity : now + (source.pollInterval ?? POLL_INTERVAL);
    this.pollAt = Math.min(this.pollAt, poll, toMonotonic(dueAt ?? Infinity));
  }

  #standingAfter(behind: boolean): Standing {
    const quietFor = performance.now() - this.#activeAt;
    const whole = { partition: 0, name: "it", quietFor, ended: this.#ended };
    const told = this.source.partitions?.() ?? [whole];
    // What the next run will find must not be late, so each partition goes on holding the watermark.
    const goesOn = this.keepOpen && this.source.finite !== true;
    const partitions = goesOn ? told.map((one) => ({ ...one, ended: false })) : told;
    this.#partitions = partitions;
    const quiet = Math.min(quietFor, ...partitions.map((one) => one.quietFor));
    // A source that has yet to find its partitions holds everything back.
    const known = partitions.length > 0 || (this.#ended && !goesOn);
    return {
      behind,
      quietFor: this.ready ? 0 : Math.floor(quiet),
      ended: this.caller.context.job && !this.keepOpen && this.exhausted,
      counted: known ? this.#active(partitions) : undefined,
    };
  }

  /** The partitions that are not idle. One with a record in hand is not, whatever follows that. */
  #active(partitions: readonly PartitionStatus[]): number[] {
    const active = partitions
      .filter(({ ended, quietFor }) => !ended && quietFor < this.timing.idleTimeout)
      .map(({ partition }) => partition);
    if (!this.ready || active.length === partitions.length) return active;
    if (!this.partitioned) return [0];
    const counted = new Set(active);
    for (const { records } of [...this.blocks, this.#fetched ?? { records: [] }]) {
      // A block would decode each value to give its record.
      if (records instanceof ColumnBlock) records.partitions.forEach((one) => counted.add(one));
      else for (const { partition = 0 } of records) counted.add(partition);
    }
    return [...counted];
  }

  #staysAt({ to, coverage }: Batch): boolean {
    return !coverage && !this.state.dirty && isDeepStrictEqual(to, this.#offset);
  }

  #read(range: () => Omit<Parameters<Source["read"]>[0], "after">): Promise<Batch | undefined> {
    return this.#call(async () => {
      try {
        const batch = await this.source.read({ after: this.#offset, ...range() });
        if (batch && !isRecords(batch.records)) {
          throw new TypeError("read must return {records, to}, or nothing when there is no data");
        }
        // A source may store where it starts before it asks its server for anything.
        if (batch && (batch.coverage || sizeOf(batch) > 0)) this.#answered = true;
        if (!batch || this.#answered) this.#unreached.delete(this.name);
        this.#progress = batch?.progress ?? this.#progress;
        return batch;
      } catch (error) {
        if (!this.#answered) this.#unreached.add(this.name);
        this.state.forget();
        throw error;
      }
    });
  }

  #call<Result>(part: () => Awaitable<Result>): Promise<Result> {
    return this.caller.call(() => this.caller.retry(part));
  }
}

function isRecords(records: unknown): boolean {
  return typeof records === "object" && records !== null && "at" in records;
}
