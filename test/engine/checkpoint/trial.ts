import assert from "node:assert/strict";
import { existsSync, mkdtempDisposableSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { memoryKafka } from "../../support/memory-kafka/index.ts";
import { seededSchedule } from "../../support/memory-kafka/schedule.ts";
import {
  CLOSING_TIME,
  drawInput,
  growTopics,
  prepareSources,
  type Sequence,
  write,
  writeEarly,
} from "./input.ts";
import { PIPELINES } from "./pipelines.ts";
import { calculate, linesOf, type Plain } from "./plain.ts";
import { Replicas } from "./replicas.ts";
import type { Scenario } from "./scenario.ts";

/** A run that reads and gives nothing for this long hangs. */
const PATIENCE = 45_000;
/** Trials share a thread, which a sync to a real disk would block for all of them. */
const FOLDERS = existsSync("/dev/shm") ? "/dev/shm" : tmpdir();

/** What a scenario runs: parts of a manifest, and their plain calculation. `from` is the sink's. */
export interface Subject {
  steps?: object[];
  streams?: object[];
  from?: string[];
  calculate(input: Sequence[]): Plain[];
}

function lineOf({ pipeline, closings, disorder }: Scenario): Subject {
  const steps = PIPELINES[pipeline].steps({
    first: { closing: closings[0], grace: `${disorder}ms` },
    later: { closing: closings[1] },
  });
  return {
    steps: steps.map(({ spec }) => spec),
    calculate: (input) =>
      calculate(
        steps,
        input.flatMap(({ records }) => records),
      ),
  };
}

/**
 * Runs a scenario, and fails unless its results are those of the plain calculation, each once, with
 * nothing late. A Service reads its input as it is written, and must close its windows by itself.
 * Last, a Job on the same state gives what is left, which after a Job is nothing.
 */
export async function runTrial(scenario: Scenario, subject = lineOf(scenario)): Promise<void> {
  const { seed, brokers, job, maxRecords } = scenario;
  using folder = mkdtempDisposableSync(join(FOLDERS, "sluice-test-"));
  using kafka = memoryKafka({ brokers, schedule: seededSchedule(seed) });
  const input = drawInput(scenario);
  const expected = subject.calculate(input);
  const all = linesOf(expected);
  const due = linesOf(
    expected.filter((one) => Number(one.value.end ?? one.timestamp) < CLOSING_TIME),
  );
  assert.notEqual(due.length, 0);
  const results = () => linesOf(kafka.read("out"));

  const sourcesAt = prepareSources(scenario, kafka, folder.path);
  const grows = scenario.partitionsAtFirst !== undefined;
  const rest = grows ? writeEarly(scenario, input, kafka) : input;
  const writes = write(scenario, rest, kafka, folder.path);
  if (job) Array.from(writes);
  const replicas = new Replicas(scenario, kafka, folder.path, (brokers) => ({
    sources: sourcesAt(brokers),
    steps: subject.steps,
    streams: subject.streams,
    sinks: [{ from: subject.from, kafka: { brokers, topic: "out", partitions: 2 } }],
    batch: { maxRecords },
  }));

  /** It fails at the first record that is late, and the first result that is wrong. */
  async function until(what: string, isDone: (lines: string[]) => boolean) {
    let [progress, progressAt] = [-1, 0];
    for (; ; await sleep(50)) {
      if (replicas.failures.length > 0) throw replicas.failures[0];
      assert(replicas.counted("late") === 0, "records were late");
      const lines = results();
      const wrong = without(lines, all);
      assert(wrong.length === 0, `wrong or repeated results:\n${wrong.join("\n")}`);
      if (isDone(lines)) return;
      const now = lines.length + replicas.counted("read");
      if (now > progress) [progress, progressAt] = [now, performance.now()];
      if (performance.now() < progressAt + PATIENCE) continue;
      assert.fail(`waited in vain for ${what}. Missing:\n${without(due, lines).join("\n")}`);
    }
  }

  try {
    if (grows) {
      await until("the first records", () => replicas.counted("read") > 0);
      growTopics(scenario, kafka);
    }
    while (!writes.next().done) await sleep(4);
    if (job) await until("the Job to end", () => !replicas.busy);
    else await until("the Service's results", (lines) => without(due, lines).length === 0);
    await replicas.stop();
    replicas.startJob();
    await until("the last Job to end", () => !replicas.busy);
    await kafka.settled();
    assert.deepEqual(results(), all);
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
