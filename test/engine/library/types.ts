// Compiled by library.test.ts against the built package. Each expected error must be one.
import { listSink, memorySource, type Reducer, stream } from "sluice-operator/engine";
import type { Aggregate, KeyState, Stream } from "sluice-operator/engine";
import { expectTypeOf } from "vitest";

interface Reading {
  room: string;
  temp: number;
  note?: string;
}

const valueOf = <Value>(of: Stream<Value>) => of as Value;
const readings = stream({ readings: memorySource<Reading>() });
const hour = { type: "tumbling", size: "1h" } as const;

const converted = readings.set({ tempF: ({ value }) => value.temp * 1.8 + 32 }).drop("temp");
expectTypeOf(valueOf(converted)).toEqualTypeOf<{ room: string; note?: string; tempF: number }>();

const longest: Reducer<Reading, number, string> = {
  initial: () => 0,
  reduce: (total, { value }) => Math.max(total, value.room.length),
  result: String,
};
const windows = readings.window({
  ...hour,
  aggregates: {
    n: { fn: "count" },
    mean: { fn: "mean", field: "temp" },
    notes: { fn: "collect", field: "note" },
    room: { fn: "last", field: "room" },
    longest,
  },
});
expectTypeOf(valueOf(windows)).toEqualTypeOf<{
  start: number;
  end: number;
  n: number;
  mean: number | null;
  notes: string[];
  room: string | null;
  longest: string;
}>();

const changes = readings.withState(({ value }, last: KeyState<number>) => {
  const before = last.get();
  last.set(value.temp);
  return before === undefined ? undefined : value.temp - before;
});
expectTypeOf(valueOf(changes)).toEqualTypeOf<number>();

readings.aggregate({ total: { fn: "sum", field: ({ value }) => value.room.length } });

const placed = readings.lookup("rooms", memorySource(), { fields: { floor: { type: "room" } } });
expectTypeOf(valueOf(placed)).toExtend<{ temp: number; floor: unknown }>();

const smooth = readings.ema({ points: 3, field: "temp", as: "smooth" });
expectTypeOf(valueOf(smooth).smooth).toExtend<number | null>();

const counted = readings.withState(
  function* ({ value, timestamp }, state, timers) {
    state.set({ n: state.get().n + 1 });
    timers.set(timestamp + 1000);
    yield value.room;
  },
  { initial: () => ({ n: 0 }), ttl: "1h", onTimer: (_, state) => state.get().n },
);
expectTypeOf(valueOf(counted)).toEqualTypeOf<string | number>();
expectTypeOf(valueOf(readings.withState(({ value }) => [value.temp]))).toEqualTypeOf<number[]>();
readings.withState<number, string>((_, state) => String(state.get()));

const reduced = readings.aggregate(
  {
    n: { fn: "count", where: ({ value }) => value.temp > 0 },
    total: { initial: () => 0, reduce: (total, { value }) => total + value.temp },
    rooms: {
      initial: () => new Set<string>(),
      reduce: (rooms, { value }) => rooms.add(value.room),
      result: (rooms) => rooms.size > 1,
    },
    hottest: { fn: "maxBy", by: ({ value }) => value.temp },
    warm: { fn: "topBy", by: ({ value }) => value.temp, value: ({ value }) => value.room },
  },
  { ttl: "1d" },
);
expectTypeOf(valueOf(reduced)).toEqualTypeOf<{
  n: number;
  total: number;
  rooms: boolean;
  hottest: Reading | null;
  warm: string[];
}>();

readings.aggregate({ all: { initial: () => [], reduce: (all: string[]) => all } });

const chosen: Record<string, Aggregate<Reading>> = { longest, n: { fn: "count" } };
readings.aggregate(chosen);
const specs = { total: { initial: () => 0, reduce: (total: number) => total } };
expectTypeOf(valueOf(readings.aggregate<typeof specs>(specs)).total).toEqualTypeOf<number>();

interface Request {
  timing: { total: number; phase?: { name: string } };
  parent?: Request;
}
const requests = stream({ requests: memorySource<Request>() });
const nested = requests.window({
  ...hour,
  aggregates: {
    mean: { fn: "mean", field: "timing.total" },
    phase: { fn: "last", field: "parent.timing.phase.name" },
    all: { initial: (): number[] => [], reduce: (all, { value }) => [...all, value.timing.total] },
  },
});
expectTypeOf(valueOf(nested)).toExtend<{ phase: string | null; all: number[] }>();
requests.ema({ points: 3, field: "timing.total", as: "smooth", ttl: "1h" });

// @ts-expect-error: a misspelt nested field
requests.aggregate({ mean: { fn: "mean", field: "timing.totl" } });
// @ts-expect-error: the mean of nested text
requests.aggregate({ mean: { fn: "mean", field: "timing.phase.name" } });
// @ts-expect-error: a reducer that changes the type of its total
readings.aggregate({ total: { initial: () => 0, reduce: (total) => `${total}` } });
// @ts-expect-error: state of another type than the initial one
readings.withState((_, state) => state.set("text"), { initial: () => 0 });
// @ts-expect-error: a field that the lookup did not add
placed.map(({ value }) => value.wing);
// @ts-expect-error: a misspelt field in an average
readings.ema({ points: 3, field: "tmep" });
// @ts-expect-error: a misspelt field in a callback
readings.filter(({ value }) => value.tmep > 0);
// @ts-expect-error: a misspelt field in an aggregate
readings.window({ ...hour, aggregates: { mean: { fn: "mean", field: "tmep" } } });
// @ts-expect-error: the mean of text
readings.aggregate({ mean: { fn: "mean", field: "room" } });
// @ts-expect-error: a field that was dropped
converted.map(({ value }) => value.temp);
// @ts-expect-error: a field that the window did not make
windows.map(({ value }) => value.temp);
// @ts-expect-error: a sink for another type
changes.to({ list: listSink<string>() });

const orders = stream({ orders: memorySource<{ id: number }>() });
const payments = stream({ payments: memorySource<{ order: number; paid: boolean }>() });
const paid = orders.join(payments, {
  type: "interval",
  how: "left",
  as: "payment",
  by: ({ value }) => value.id,
  withBy: ({ value }) => value.order,
});
expectTypeOf(valueOf(paid)).toEqualTypeOf<{
  id: number;
  payment: { order: number; paid: boolean } | null;
}>();
orders.join(payments, { type: "table", as: "payment" }).filter(({ value }) => value.payment.paid);
// @ts-expect-error: a left join may have no right value
paid.filter(({ value }) => value.payment.paid);

const mixed = stream({ orders: memorySource<{ id: number }>(), notes: memorySource<string>() });
const sizes = mixed
  .keyBy(() => 1)
  .map(({ source, value }) => (source === "orders" ? value.id : value.length));
expectTypeOf(valueOf(sizes)).toEqualTypeOf<number>();
mixed.filter((record) => record.source === "orders").map(({ value }) => value.id);
expectTypeOf(valueOf(orders.merge(payments))).toEqualTypeOf<
  { id: number } | { order: number; paid: boolean }
>();
// @ts-expect-error: a value whose source was not asked for
mixed.map(({ value }) => value.id);
// A stream of several sources still fits where its values do.
expectTypeOf(mixed).toExtend<Stream<{ id: number } | string>>();
// A variable that holds a stream still takes the result of any step that keeps the values' type.
let growing = stream({ a: memorySource<number>(), b: memorySource<number>() });
growing = growing.map(({ value }) => value + 1);
growing.filter(({ source }) => source === "");
