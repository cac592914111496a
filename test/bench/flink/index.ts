// Flink SQL as a peer, on a cluster inside one Java process.
import { execFileSync, spawnSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import type { Measurement } from "../compare.ts";

export const PARALLELISM = availableParallelism();

/**
 * Flink's fastest settings that still give exactly-once results: a task for each core, state on the
 * heap and not in RocksDB, no copies between operators, and aggregation in mini-batches and in two
 * phases. It takes a checkpoint each second, which is no more often than Sluice does.
 */
const SETTINGS = {
  "parallelism.default": PARALLELISM,
  "pipeline.object-reuse": true,
  "state.backend.type": "hashmap",
  "execution.checkpointing.interval": "1s",
  "execution.checkpointing.min-pause": "1s",
  "table.exec.mini-batch.enabled": true,
  "table.exec.mini-batch.allow-latency": "200ms",
  "table.exec.mini-batch.size": 50_000,
  "table.optimizer.agg-phase-strategy": "TWO_PHASE",
  "table.local-time-zone": "UTC",
  "taskmanager.memory.managed.size": "512m",
  // A failure ends the benchmark, where a restart would only make Flink look slow.
  "restart-strategy.type": "none",
  "rest.bind-address": "127.0.0.1",
  "jobmanager.bind-host": "127.0.0.1",
  "taskmanager.bind-host": "127.0.0.1",
};

/** The collector with the most throughput, and a heap that need not grow first. */
const JAVA = [
  ...["-XX:+UseParallelGC", "-Xms2g", "--sun-misc-unsafe-memory-access=allow"],
  ...["util", "lang"].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
];

let classPath: string | undefined;

/**
 * The command that runs `statements`, the last of which starts the job. Its checkpoints go into
 * `folder`. The first call installs Flink, if need be.
 */
export function flinkCommand(statements: string[], folder: string, settings = {}): string[] {
  classPath ??= execFileSync(join(import.meta.dirname, "install"), {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  }).trim();
  const checkpoints = { "execution.checkpointing.dir": `file://${folder}/checkpoints` };
  const flags = Object.entries({ ...SETTINGS, ...checkpoints, ...settings }).map(
    ([name, value]) => `-D${name}=${value}`,
  );
  const temporary = `-Djava.io.tmpdir=${folder}`;
  return ["java", ...JAVA, temporary, "-cp", classPath, "Sql", ...flags, ...statements];
}

/** Runs a job to its end. Starting Java, planning and starting the cluster are not timed. */
export function measureFlink(statements: string[], folder: string, settings = {}): Measurement {
  const [java, ...args] = flinkCommand(statements, folder, settings);
  const { status, stdout, stderr } = spawnSync(java, args, { encoding: "utf8" });
  if (status !== 0) throw new Error(`Flink failed:\n${stderr}`);
  const { jobSeconds, cpuSeconds, mebibytes } = JSON.parse(stdout);
  return { seconds: jobSeconds, cpuSeconds, mebibytes };
}

/** Defines a table of JSON lines in a folder. */
export function jsonTable(name: string, path: string, columns: string): string {
  return `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = 'json')`;
}

/** The columns of a table that is in order of `time`, which gives it the event time `ts`. */
export const EVENT_TIME =
  "`time` BIGINT, ts AS TO_TIMESTAMP_LTZ(`time`, 3), WATERMARK FOR ts AS ts";
