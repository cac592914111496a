// Compiled by library.test.ts against the built package. Each expected error must be one.
import { listSink, memorySource, type Reducer, stream } from "sluice-operator/engine";
import type { KeyState, Stream } from "sluice-operator/engine";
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
