import { onTestFinished } from "vitest";
import { Engine } from "../../../engine/engine.ts";
import { scratch } from "../../support/scratch.ts";

export const numbers = (from, to) =>
  Array.from({ length: to - from + 1 }, (_, index) => ({ key: "a", value: from + index }));

/** A step that calls `each(row, batch, state)`, and passes on what that returns, if anything. */
export function stepOf(each, settings = {}) {
  return {
    kind: "custom",
    ...settings,
    open: (context) => ({
      process: (rows, batch) =>
        rows.flatMap((row) => {
          const value = each(row, batch, settings.stateShape && context.state("values"));
          return value === undefined ? [] : [row.with(value)];
        }),
    }),
  };
}

/** A stateful step that replaces each number by the sum so far. */
export const runningSum = (stateShape = {}) =>
  stepOf(
    (row, _, state) => {
      state.set("sum", (state.get("sum") ?? 0) + row.value);
      return state.get("sum");
    },
    { kind: "withState", stateShape },
  );

/** A sink that throws `error` in the batch of that number, once. */
export function failingOnce(number, error = new Error("crash")) {
  let failed = false;
  return {
    write(_, batch) {
      if (batch.number !== number || failed) return;
      failed = true;
      throw error;
    },
  };
}

/** Makes engines on one state folder, as restarts of a process would. They are Jobs by default. */
export function workbench() {
  const stateDir = scratch();
  const logs = [];
  const log = { info: (line) => logs.push(line), warn: (line) => logs.push(line) };
  const engine = (pipeline, options = {}) => {
    const made = new Engine(
      { steps: [], sinks: {}, ...pipeline },
      { stateDir, job: true, log, ...options },
    );
    onTestFinished(() => made.stop());
    return made;
  };
  return { stateDir, logs, engine };
}
