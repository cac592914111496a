// The data: one topic of clicks, three pipelines that read it, and what each must give.
import { setTimeout as sleep } from "node:timers/promises";
import {
  clicks,
  closers,
  expectedWindows,
  steps,
  windowsIn,
} from "../engine/checkpoint/kafka/clicks.ts";
import type { Namespace } from "../support/cluster.ts";
import type { Broker } from "../support/kafka.ts";
import { jsonLines } from "../support/manifests.ts";

const CLICKS_A_SECOND = 200;

/**
 * - `views` counts in windows behind a repartition, at several replicas, with its state in Kafka.
 * - `steady` does the same at one replica, and is never disturbed, so that a leak has time to show.
 * - `totals` has no group, so its offsets and counts are on its volume and nowhere else.
 */
export const PIPELINES = ["views", "steady", "totals"];

/** Each user's running count, after each click. */
function expectedTotals(input: ReturnType<typeof clicks>) {
  return [...Map.groupBy(input, ({ key }) => key)].flatMap(([key, all]) =>
    all.map(({ value }, index) => `${key} ${value.id} ${index + 1}`),
  );
}

const totalLine = (key: string, { id, seen }) => `${key} ${id} ${seen}`;

export async function createFlow(broker: Broker, namespace: Namespace) {
  const { brokers } = broker;
  const topics = {};
  for (const name of ["clicks", ...PIPELINES]) topics[name] = await broker.topic(name);
  const source = { brokers, topic: topics.clicks, timestamp: "time" };
  const sink = (name) => ({ kafka: { brokers, topic: topics[name], messageTime: "clock" } });
  const batch = { minInterval: "500ms" };
  let written = 0;

  function windows(name: string) {
    const [keyBy, window] = steps();
    return {
      sources: [{ kafka: { ...source, group: topics[name], sessionTimeout: "15s" } }],
      steps: [keyBy, { name: "windows", ...window }],
      sinks: [sink(name)],
      batch,
    };
  }

  const aggregates = { seen: { fn: "count" }, id: { fn: "last", field: "id" } };

  return {
    pipelines: {
      views: windows("views"),
      steady: windows("steady"),
      totals: {
        sources: [{ kafka: source }],
        steps: [{ name: "totals", aggregate: { aggregates } }],
        sinks: [sink("totals"), { file: { path: "out" } }],
        batch,
      },
    },

    /** Writes clicks until `signal` aborts, then closes their windows. Returns how many. */
    async feed(signal: AbortSignal) {
      const start = Date.now();
      while (!signal.aborted) {
        await sleep(1000);
        const due = Math.floor(((Date.now() - start) / 1000) * CLICKS_A_SECOND);
        await broker.write(topics.clicks, clicks(due - written, written));
        written = due;
      }
      await broker.write(topics.clicks, closers());
      return written;
    },

    /** Each sink's lines beside those that it should have, and when Kafka's were written. */
    async outputs() {
      const input = clicks(written);
      const [windows, totals] = [expectedWindows(input), expectedTotals([...input, ...closers()])];
      const read = async (name, expected, linesIn) => {
        const messages = await broker.read(topics[name]);
        return { name, expected, found: linesIn(messages), times: messages.map(({ ts }) => ts) };
      };
      const files = await namespace.shell("totals-0", "cat /app/state/out/*.jsonl");
      return [
        await read("views", windows, windowsIn),
        await read("steady", windows, windowsIn),
        await read("totals", totals, (messages) =>
          messages.map(({ key, payload }) => totalLine(key, JSON.parse(payload))),
        ),
        {
          name: "totals, in files",
          expected: totals,
          found: jsonLines(files).map(({ _key, _value }) => totalLine(_key, _value)),
        },
      ];
    },
  };
}
