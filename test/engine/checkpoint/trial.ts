import assert from "node:assert/strict";
import { mkdtempDisposableSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { memoryKafka } from "../../support/memory-kafka/index.ts";
import { seededSchedule } from "../../support/memory-kafka/schedule.ts";
import { CLOSING_TIME, drawInput, prepareSources, write } from "./input.ts";
import { PIPELINES } from "./pipelines.ts";
import { calculate, linesOf } from "./plain.ts";
import { Replicas } from "./replicas.ts";
import type { Scenario } from "./scenario.ts";

/** It only ends a run that hangs. */
const PATIENCE = 60_000;

/**
 * Runs a scenario, and fails unless its results are those of the plain calculation, each once, with
 * nothing late. A Service reads its input as it is written, and must close its windows by itself.
 * Last, a Job on the same state gives what is left, which after a Job is nothing.
 */
export async function runTrial(scenario: Scenario): Promise<void> {
  const { seed, brokers, job, maxRecords, disorder, closings } = scenario;
  using folder = mkdtempDisposableSync(join(tmpdir(), "sluice-test-"));
  using kafka = memoryKafka({ brokers, schedule: seededSchedule(seed) });
  const steps = PIPELINES[scenario.pipeline].steps({
    first: { closing: closings[0], grace: `${disorder}ms` },
    later: { closing: closings[1] },
  });
  const input = drawInput(scenario);
  const expected = calculate(
    steps,
    input.flatMap(({ records }) => records),
  );
  const due = linesOf(
    expected.filter((one) => Number(one.value.end ?? one.timestamp) < CLOSING_TIME),
  );
  assert.notEqual(due.length, 0);
  const results = () => linesOf(kafka.read("out"));

  const sourcesAt = prepareSources(scenario, kafka, folder.path);
  const writes = write(scenario, input, kafka, folder.path);
  if (job) Array.from(writes);
  const replicas = new Replicas(scenario, kafka, folder.path, (brokers) => ({
    sources: sourcesAt(brokers),
    steps: steps.map(({ spec }) => spec),
    sinks: [{ kafka: { brokers, topic: "out", partitions: 2 } }],
    batch: { maxRecords },
  }));

  async function until(what: string, isDone: () => boolean) {
    const deadline = performance.now() + PATIENCE;
    for (let done = false; !done; await sleep(20)) {
      done = isDone();
      if (replicas.failures.length > 0) throw replicas.failures[0];
      assert.equal(replicas.late, 0, `${replicas.late} records were late`);
      const wrong = without(results(), linesOf(expected));
      assert(wrong.length === 0, `wrong or repeated results:\n${wrong.join("\n")}`);
      if (performance.now() < deadline) continue;
      assert.fail(`waited in vain for ${what}. Missing:\n${without(due, results()).join("\n")}`);
    }
  }

  try {
    while (!writes.next().done) await sleep(4);
    if (job) await until("the Job to end", () => !replicas.busy);
    else await until("the Service's results", () => without(due, results()).length === 0);
    await replicas.stop();
    replicas.startJob();
    await until("the last Job to end", () => !replicas.busy);
    await kafka.settled();
    assert.deepEqual(results(), linesOf(expected));
  } catch (error) {
    const story = [JSON.stringify(scenario), ...replicas.log.slice(-40)].join("\n");
    throw new Error(`${error.message}\n\n${story}`, { cause: error });
  } finally {
    await replicas.stop();
  }
}

/** Each of `others` takes away one line that equals it. */
function without(lines: string[], others: string[]): string[] {
  const left = Map.groupBy(others, (line) => line);
  return lines.filter((line) => left.get(line)?.pop() === undefined);
}
