import { pino } from "pino";
import { Registry } from "prom-client";
import { expect, onTestFinished, test } from "vitest";
import { Store } from "../../../operator/kube/cache.ts";
import { on, runController } from "../../../operator/kube/controller.ts";
import { ApiError, TerminalError } from "../../../operator/kube/errors.ts";
import { createMetrics } from "../../../operator/kube/metrics.ts";

function run(keys, reconcile) {
  const [registry, stop, logs] = [new Registry(), new AbortController(), []];
  const done = runController(
    { name: "c", triggers: [(enqueue) => keys.forEach(enqueue)], reconcile },
    {
      concurrency: 1,
      log: pino({}, { write: (line) => logs.push(JSON.parse(line)) }),
      metrics: createMetrics(registry, "kit"),
      signal: stop.signal,
    },
  );
  onTestFinished(() => (stop.abort(), done));
  return { logs, metrics: () => registry.metrics() };
}

test("failures are retried, terminal ones are not, and a conflict is no error", async () => {
  const failures = {
    terminal: new TerminalError("hopeless"),
    conflict: new ApiError(409, {}),
    refused: new ApiError(403, { message: "forbidden" }),
    bug: new TypeError("oops"),
  };
  const turns = [];
  const { logs, metrics } = run(Object.keys(failures), async (key) => {
    if (turns.push(key) <= 4) throw failures[key];
  });
  await expect.poll(metrics).toContain('kit_reconcile_duration_seconds_count{controller="c"} 7');
  expect(turns.slice(4).sort()).toEqual(["bug", "conflict", "refused"]);
  expect(await metrics()).toContain('kit_reconcile_total{controller="c"} 7');
  expect(await metrics()).toContain('kit_reconcile_errors_total{controller="c"} 3');
  expect(logs.map(({ key, error, stack }) => [key, error, Boolean(stack)])).toEqual([
    ["terminal", "hopeless", false],
    ["refused", "forbidden", false],
    ["bug", "oops", true],
  ]);
});

test("the queue's depth counts the keys that wait", async () => {
  const { promise, resolve } = Promise.withResolvers();
  const { metrics } = run(["a", "b", "c"], () => promise);
  expect(await metrics()).toContain('kit_queue_depth{controller="c"} 2');
  resolve(undefined);
  await expect.poll(metrics).toContain('kit_queue_depth{controller="c"} 0');
});

test("a long queue of reconciles that wait for nothing lets the event loop turn", async () => {
  const keys = Array.from({ length: 200 }, (_, index) => String(index));
  let reconciled = 0;
  run(keys, async () => void reconciled++);
  await new Promise(setImmediate);
  expect(reconciled).toBeLessThan(3);
  await expect.poll(() => reconciled).toBe(200);
});

test("a trigger gives former and present keys, and never passes over a replaced object", () => {
  const child = (version, owner, uid = "1") => ({
    metadata: { namespace: "n", name: "child", uid, resourceVersion: String(version) },
    owner,
  });
  const store = new Store();
  store.listed("", [child(1, "a")], "1");
  const keys = [];
  on(
    store,
    ({ owner }) => owner,
    (now, before) => now.owner !== before.owner,
  )((key) => keys.push(key));
  const after = (...event) => (store.watched("", ...event), keys.splice(0));
  expect(keys.splice(0)).toEqual(["a"]);
  expect(after(child(2, "a"), false)).toEqual([]);
  expect(after(child(3, "b"), false)).toEqual(["a", "b"]);
  expect(after(child(4, "b", "2"), false)).toEqual(["b", "b"]);
  expect(after(child(5, "b", "2"), true)).toEqual(["b"]);
});
