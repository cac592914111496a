import { isGeneratorObject } from "node:util/types";
import type { Awaitable } from "../../context.ts";
import type { Row } from "../../record.ts";
import type { Processor, StepBatch } from "../../step.ts";

/**
 * The values of the records that a user's function gives: none for undefined, each that a generator
 * yields, and otherwise one. A generator runs to its end first, so that a call that fails gives nothing.
 */
export async function valuesOf(given: unknown, copy = (value: unknown) => value) {
  const result = await given;
  if (!isGeneratorObject(result)) return result === undefined ? [] : [copy(result)];
  const values: unknown[] = [];
  for await (const value of result as unknown as AsyncIterable<unknown>) {
    if (value !== undefined) values.push(copy(value));
  }
  return values;
}

/** Runs `call` again after each `Outage`. Any other error rejects the row, which gives no records. */
export async function resultsOf(row: Row, batch: StepBatch, call: () => Awaitable<unknown[]>) {
  try {
    return (await batch.retry(call)).map((value) => row.with(value));
  } catch (error) {
    batch.reject(row, error);
    return [];
  }
}

/** Awaits `call` for one record after another. */
export function inTurn(call: (row: Row, batch: StepBatch) => Awaitable<unknown[]>) {
  const process: Processor["process"] = async (rows, batch) => {
    const results: Row[] = [];
    for (const row of rows) {
      for (const result of await resultsOf(row, batch, () => call(row, batch)))
        results.push(result);
    }
    return results;
  };
  return process;
}
