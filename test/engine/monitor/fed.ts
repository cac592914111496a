// An engine whose input the test hands over, and a tap on it.
import { expect, onTestFinished } from "vitest";
import { connectTo } from "../../../engine/monitor/tap-server.ts";
import { openTap } from "../../../report/client.ts";
import { engineOf } from "../../support/engines.ts";

/** Starts a Service that reads the source `in`, and by default writes to the sink `out`. */
export function fedEngine(pipeline = {}) {
  const log = [];
  let wake;
  const source = {
    replayable: true,
    open: (context) => void (wake = context.wake),
    read({ after = 0, limit, to = Math.min(log.length, after + limit) }) {
      return to > after ? { records: log.slice(after, to), to } : undefined;
    },
  };
  const sinks = { out: { write: () => undefined } };
  const { engine, read } = engineOf({ sources: { in: source }, steps: [], sinks, ...pipeline });
  engine.start();
  function give(records): void {
    for (const record of records) log.push(record);
    wake?.();
  }
  /** Resolves once the records are committed. */
  async function feed(records): Promise<void> {
    give(records);
    await expect.poll(read).toBe(log.length);
  }
  return { engine, give, feed };
}

/** Opens a tap. `rest` stops the engine, and gives all that the tap has shown. */
export async function tapOn(engine, request = {}, connect = connectTo(engine)) {
  const done = new AbortController();
  onTestFinished(() => done.abort());
  const events = openTap(connect, request, done.signal);
  const { value: opened } = await events.next();
  async function rest() {
    await engine.stop();
    const all = await Array.fromAsync(events);
    const records = all.filter(({ type }) => type === "record");
    return { records, values: records.map(({ value }) => JSON.parse(value)), counts: all.at(-1) };
  }
  return { nodes: opened.nodes, events, rest, close: () => done.abort() };
}
