// Sources that go different ways share one merge, and must not harm each other there.
import { expect, onTestFinished, test } from "vitest";
import { combine, listSink, memorySource, stream } from "../../../engine/index.ts";
import { engineOf, startService } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";
import { at, counting, counts, IDLE, minute, topics, wallClock } from "./minutes.ts";

const sourceAt = (key: string, ...minutes: number[]) =>
  memorySource(minutes.map((one) => at(one, key)));
const keysIn = ({ records }) => records.map(({ key }) => key);

test("records that were read ahead of a removed source go to no other stream, and wait for it", async () => {
  const [stateDir, ledger, alerts] = [scratch(), listSink(), listSink()];
  const orders = stream({ orders: sourceAt("order", 1, 2, 3) }).to({ ledger });
  const both = combine([orders, stream({ faults: sourceAt("fault", 8, 9) }).to({ alerts })]);
  await engineOf(both, { job: true, stateDir }).engine.run({ count: 2 });

  const edited = engineOf(orders, { job: true, stateDir });
  await edited.engine.run();
  expect(keysIn(ledger)).toEqual(["order", "order", "order"]);
  expect(edited.warnings).toEqual([expect.stringContaining('"faults"')]);

  for (let run = 0; run < 2; run++) await engineOf(both, { job: true, stateDir }).engine.run();
  expect(alerts.records.map(({ timestamp }) => timestamp)).toEqual([minute(8), minute(9)]);
});

class Reading {
  twice = () => 2;
}
class Sample {
  twice() {
    return 2;
  }
}

test.each([Reading, Sample])(
  "values that cannot be stored pass a merge and a restart: %o",
  async (Kind) => {
    const [list, stateDir] = [listSink(), scratch()];
    const sourceOf = (...times: number[]) =>
      memorySource(times.map((timestamp) => ({ timestamp, value: new Kind() })));
    const pipeline = stream({ a: sourceOf(1, 2, 3), b: sourceOf(8, 9) })
      .map(({ value }) => value.twice())
      .to({ list });
    for (const count of [2, Infinity])
      await engineOf(pipeline, { job: true, stateDir }).engine.run({ count });
    expect(list.values).toEqual([2, 2, 2, 2, 2]);
  },
);

test("a downsample closes no window whose records still wait in the merge", async () => {
  const ranged = (...minutes: number[]) => ({
    replayable: true,
    read: ({ after }) =>
      after
        ? undefined
        : {
            records: minutes.map((one) => ({ timestamp: minute(one), value: { n: 1 } })),
            to: 1,
            coverage: { from: minute(0), to: minute(10), settled: minute(10) },
          },
  });
  const [a, b] = [listSink(), listSink()];
  const sums = { every: "1m", aggregates: [{ fn: "sum" }] } as const;
  const pipeline = combine([
    stream({ a: ranged(0, 1) })
      .downsample(sums)
      .to({ a }),
    stream({ b: ranged(0, 5, 6) })
      .downsample(sums)
      .to({ b }),
  ]);
  const { engine, late } = engineOf(pipeline, { job: true });
  await engine.run();
  expect(b.records.map(({ timestamp }) => timestamp)).toEqual([0, 5, 6].map(minute));
  expect(late()).toBe(0);
});

test("a live source that always has a record does not hold back a forecast", async () => {
  const list = listSink();
  const readings = {
    read: ({ after = 0 }) => ({ records: [{ value: 1, timestamp: Date.now() }], to: after + 1 }),
  };
  const forecasts = memorySource([{ key: "forecast", value: 2, timestamp: Date.now() + 3.6e6 }]);
  await engineOf(stream({ readings, forecasts }).to({ list })).engine.run({ count: 20 });
  expect(keysIn(list)).toContain("forecast");
});

test.each([1, 1000])(
  "a record that a branch drops still moves the watermark, in batches of %i",
  async (maxRecords) => {
    const list = listSink();
    const records = [at(0, "a"), at(0, "b"), at(5, "b"), at(0, "b"), at(6, "a")];
    const all = stream({ all: memorySource(records) });
    const [a, b] = ["a", "b"].map((one) => all.filter(({ key }) => key === one));
    const pipeline = a
      .merge(b)
      .window(counting({ closing: "partition" }))
      .to({ list }, { batch: { maxRecords } });
    await engineOf(pipeline, { job: true }).engine.run();
    expect(counts(list.records)).toEqual(["a@0=1", "a@6=1", "b@0=1", "b@5=1"]);
  },
);

test.each([1, 1000])(
  "a window behind a join takes the pair of a late record, in batches of %i",
  async (maxRecords) => {
    const list = listSink();
    const pipeline = stream({ left: memorySource([at(9), at(10, "b"), at(11, "b"), at(8)]) })
      .join(stream({ right: memorySource([at(7), at(10, "c"), at(12, "c")]) }), {
        type: "interval",
        before: "5m",
        as: "right",
      })
      .window(counting({ closing: "partition" }))
      .to({ list }, { batch: { maxRecords } });
    await engineOf(pipeline, { job: true }).engine.run();
    expect(counts(list.records)).toEqual(["a@8=1", "a@9=1"]);
  },
);

/** Orders pass two repartitions on their way to the join, and payments one. */
async function ordersAndPayments() {
  const { kafka, source } = await topics({ orders: 2, payments: 1 });
  const join = {
    type: "interval",
    with: "payments",
    by: "value.k",
    withBy: "value.k",
    after: "2m",
  };
  const spec = {
    sources: ["orders", "payments"].map((topic) => source(topic, { group: "g" })),
    steps: [
      { dedupe: { by: "value.k", within: "1m" } },
      { join: { ...join, how: "left", ...IDLE } },
    ],
  };
  return { kafka, spec };
}

test("in a group, a backlog after an idle time is not late at a join", async () => {
  const { kafka, spec } = await ordersAndPayments();
  const stateDir = scratch();
  kafka.write("orders", 0, [at(0, "unpaid")]);
  const first = await startService(spec, { stateDir });
  await expect.poll(() => first.results().length).toBe(1);
  await first.engine.stop();

  const minutes = [10, 20, 30, 40];
  kafka.write(
    "orders",
    0,
    minutes.map((one) => at(one, `k${one}`)),
  );
  kafka.write(
    "payments",
    0,
    minutes.map((one) => at(one + 1, `k${one}`)),
  );
  const { results, late } = await startService(spec, { stateDir });
  await expect.poll(() => results().length + late()).toBeGreaterThanOrEqual(4);
  expect(
    results()
      .map(({ payments }) => payments?.time)
      .sort(),
  ).toEqual(minutes.map((one) => minute(one + 1)));
});

test("in a group, an idle side holds no join back, however slow the batches are", async () => {
  const { kafka, spec } = await ordersAndPayments();
  const step = wallClock();
  const { engine, results } = await startService({ ...spec, batch: { minInterval: "300ms" } });
  // By the wall clock, each batch takes longer than a report of an idle sender is believed.
  engine.onCommit(() => step(5000));
  let minutes = 0;
  const orders = setInterval(
    () => kafka.write("orders", 0, [at((minutes += 10), `k${minutes}`)]),
    20,
  );
  onTestFinished(() => clearInterval(orders));
  await expect
    .poll(results)
    .toContainEqual(expect.objectContaining({ k: "k1000", payments: null }));
});

test("in a group, a backlog is not late where a source meets a stream that has been repartitioned", async () => {
  const { kafka, source } = await topics({ a: 2, b: 1 });
  const spec = {
    sources: ["a", "b"].map((topic) => source(topic, { group: "g" })),
    streams: [
      { name: "unique", from: ["a"], steps: [{ dedupe: { by: "value.k", within: "1m" } }] },
      {
        name: "both",
        from: ["unique", "b"],
        steps: [{ window: counting({ ...IDLE, closing: "partition" }) }],
      },
    ],
    sinks: [{ from: ["both"], console: {} }],
  };
  const stateDir = scratch();
  kafka.write("a", 0, [at(0)]);
  const first = await startService(spec, { stateDir });
  await expect.poll(() => first.results().length).toBe(1);
  await first.engine.stop();

  kafka.write("a", 1, [at(10, "a"), at(20, "a")]);
  kafka.write("b", 0, [at(10, "b"), at(30, "b")]);
  const { results, late } = await startService(spec, { stateDir });
  await expect.poll(() => results().length + late()).toBe(4);
  expect(counts(results())).toEqual(["a@10=1", "a@20=1", "b@10=1", "b@30=1"]);
});
