import { type Coverage, NO_HEADERS, type Origin, Row, type SourceRecord } from "../record.ts";
import type { Intent, Position } from "../state/checkpoint.ts";
import type { Batch, Input } from "./input.ts";
import type { Ledger } from "./ledger.ts";
import { count } from "./status.ts";

/** The furthest from 1970 that a Date can be, in milliseconds. */
const LAST_TIME = 8.64e15;

/** What arriving needs to know of an input, which may also be one partition of a source. */
export type Inlet = Pick<Input, "name" | "caller" | "position" | "feeds">;

/** Enough rows for a step's loop to get going, and few enough to stay in the processor's cache. */
const SLICE = 1024;

interface Moment extends Pick<Intent, "number" | "clock" | "idle"> {
  /** If given, it gets the rows a slice at a time, and only the last slice is returned. */
  readonly early?: ((rows: Row[]) => void) | undefined;
}

export interface Read<From = Input> {
  input: From;
  batch: Batch;
}

export interface Arrivals {
  rows: Row[];
  /** Where each source that was read stands after the batch. */
  positions: Map<string, Position>;
  horizon: number;
}

/** What the only source has covered with a batch. */
export function coverageOf(reads: readonly Read[], inputs: readonly Input[]): Coverage | undefined {
  const [only, ...more] = inputs.filter(({ feeds }) => !feeds);
  return more.length === 0 ? reads.find(({ input }) => input === only)?.batch.coverage : undefined;
}

/** The event time that the slowest of `inputs` has reached. */
export function slowest(
  inputs: readonly Inlet[],
  moved: ReadonlyMap<string, Position> = new Map(),
): number {
  return Math.min(...inputs.map((input) => (moved.get(input.name) ?? input.position).eventTime));
}

/** The inputs that watermarks wait for. A lone input has nothing to wait for. */
export function holding(inputs: readonly Inlet[], idle: readonly string[]): Inlet[] {
  const streams = inputs.filter(({ feeds }) => !feeds);
  return streams.length > 1 ? streams.filter(({ name }) => !idle.includes(name)) : [];
}

/** Turns what the sources gave into rows, in arrival order: source by source. */
export function arrive(
  reads: readonly Read<Inlet>[],
  inputs: readonly Inlet[],
  intent: Moment,
  ledger: Ledger,
): Arrivals {
  const rows: Row[] = [];
  const positions = new Map<string, Position>();
  const waitedFor = holding(inputs, intent.idle);
  for (const read of reads) {
    const { input, batch } = read;
    for (const item of batch.unreadable ?? []) ledger.unreadable(input.caller, item);
    count(ledger.counts.read, input.name, batch.records.length + (batch.unreadable?.length ?? 0));
    const others = waitedFor.filter((other) => other !== input);
    const ceiling = waitedFor.length > 0 ? slowest(others, positions) : undefined;
    const eventTime = append(rows, read, { intent, ledger, ceiling });
    positions.set(input.name, { offset: batch.to, eventTime });
  }
  return { rows, positions, horizon: slowest(waitedFor, positions) };
}

interface Arrival {
  intent: Moment;
  ledger: Ledger;
  /** How far the other inputs have got; undefined if rows need no horizon. */
  ceiling: number | undefined;
}

/** Adds one source's rows, and returns the greatest event time that it has given. */
function append(
  rows: Row[],
  { input, batch }: Read<Inlet>,
  { intent, ledger, ceiling }: Arrival,
): number {
  const { records } = batch;
  const origin: Origin = {
    source: input.name,
    records,
    position: batch.position ?? ((index) => `record ${index + 1} of batch ${intent.number}`),
  };
  let { eventTime } = input.position;
  for (let index = 0; index < records.length; index++) {
    const record = records.at(index) as SourceRecord;
    const { key, value, timestamp = intent.clock, nanos, headers, roles } = record;
    const row = new Row(key ?? null, value, timestamp);
    row.nanos = nanos ?? 0;
    row.headers = headers ?? NO_HEADERS;
    row.roles = roles;
    row.origin = origin;
    row.index = index;
    const flaw = flawOf(row);
    if (flaw !== undefined) {
      row.timestamp = intent.clock;
      ledger.reject(input.caller, row, flaw);
      continue;
    }
    if (timestamp > eventTime) eventTime = timestamp;
    if (ceiling !== undefined) row.horizon = Math.min(ceiling, eventTime);
    if (rows.length === SLICE) intent.early?.(rows.splice(0));
    rows.push(row);
  }
  return eventTime;
}

/** A user's source may be plain JavaScript, and one bad time would spoil a watermark for good. */
function flawOf({
  key,
  value,
  timestamp,
}: {
  key: unknown;
  value: unknown;
  timestamp: number;
}): string | undefined {
  if (value === undefined) return "it has no value: a source gives records, such as {key, value}";
  if (key !== null && typeof key !== "string")
    return `its key is a ${typeof key}, and must be text`;
  if (Number.isInteger(timestamp) && Math.abs(timestamp) <= LAST_TIME) return undefined;
  return `its timestamp is ${timestamp}, and must be whole milliseconds since 1970`;
}
