import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import type { Row } from "../../record.ts";
import type { Processor, StepBatch, StepContext } from "../../step.ts";
import { type Accumulator, taken } from "../accumulator.ts";
import { stateKey } from "../keys.ts";
import { Emission } from "./emission.ts";
import { IdlePolicy } from "./idle.ts";
import { PileUp } from "./pile-up.ts";
import type { Span } from "./timeline.ts";

interface Counted extends Span {
  records: number;
  /** True if one of them is too far ahead to be trusted, and so a bound may be. */
  ahead?: true;
}

/** Windows of `count` records in arrival order. One opens with every `step`th record of a key. */
export function countWindows(
  settings: WindowSettings,
  accumulator: Accumulator,
  context: StepContext,
): Processor {
  const { count = 1, step = count } = settings as { count?: number; step?: number };
  const emission = new Emission(settings, accumulator);
  /** Each key's open windows, oldest first. They are all due, so that they can be listed in turn. */
  const table = context.state<Counted[]>("keys");
  const holds = () => table.nextDue() < Infinity;

  const idle = new IdlePolicy(settings);
  // A window that fills up ends at its last record. One that is released sooner ends earlier.
  const lags = emission.timeSrc === "start" || context.job || settings.idleTimeout !== undefined;

  const pileUp = new PileUp(
    context,
    "A count window closes only when it is full. If keys do not return, use a window of time with closing: partition.",
  );
  let newest = -Infinity;

  function rowFor(key: string, { start, end, totals, ahead }: Counted): Row {
    const row = emission.row(key, emission.result(start, end, [totals]), -Infinity);
    row.ahead = ahead ?? false;
    return row;
  }

  function close(key: string, window: Counted, results: Row[]): void {
    if (!emission.current) results.push(rowFor(key, window));
    accumulator.discard(window.totals);
  }

  function save(key: string, windows: Counted[]): void {
    if (windows[0]) table.set(key, windows, windows[0].start);
    else table.delete(key);
  }

  function watch({ timestamp, ahead }: Row, open: readonly Counted[]): void {
    if (!ahead && timestamp > newest) newest = timestamp;
    // A count window may take long to fill, so a key that returns counts as a result.
    pileUp.see(1, open.length);
  }

  function add(row: Row, results: Row[]): void {
    const { key: given, timestamp, watermark, ahead } = row;
    const key = stateKey(given);
    const windows = table.get(key) ?? [];
    const before = results.length;
    watch(row, windows);
    if ((windows.at(-1)?.records ?? step) === step) {
      windows.push({ start: timestamp, end: timestamp, records: 0, totals: accumulator.start() });
    }
    for (const window of windows) {
      window.start = Math.min(window.start, timestamp);
      window.end = Math.max(window.end, timestamp);
      window.records++;
      if (ahead) window.ahead = true;
      accumulator.add(window.totals);
      if (emission.current) results.push(rowFor(key, window));
    }
    if (windows[0]?.records === count) close(key, windows.shift() as Counted, results);
    save(key, windows);
    if (results.length === before) return;
    // The last of the results says how far the step has got: with its key, or with all keys.
    const earliest = context.order === "all" ? table.nextDue() : (windows[0]?.start ?? Infinity);
    (results.at(-1) as Row).watermark = lags ? Math.min(watermark, earliest) : watermark;
  }

  function drain({ limit }: StepBatch): Row[] {
    const results: Row[] = [];
    for (const [key, windows] of table.due(Number.MAX_VALUE, limit)) {
      if (results.length >= limit) break;
      for (const window of windows) close(key, window, results);
      table.delete(key);
    }
    return results;
  }

  return {
    process(rows, batch) {
      const results: Row[] = [];
      for (const row of rows) if (taken(accumulator, row, batch)) add(row, results);
      return results;
    },
    advance(progress, batch) {
      const results = progress.ended || idle.isIdle(progress) ? drain(batch) : [];
      table.flush();
      if (count > 1) pileUp.reviewAtFirst(newest, (time, most) => table.countDue(time, most));
      return results;
    },
    dueIn: (progress) => idle.dueIn(progress, table.nextDue(), { newest: 0, lastClose: Infinity }),
    holds,
    close: () => accumulator.close(),
    watermark: (input) => (lags ? Math.min(input, table.nextDue()) : input),
  };
}
