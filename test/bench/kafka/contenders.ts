// The stream workload from Kafka to Kafka, exactly once, for each engine that the benchmark runs.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildRelease } from "../../promises/release/build.ts";
import { job, yamlOf } from "../../support/manifests.ts";
import { EVENT_TIME, flinkCommand } from "../flink/index.ts";
import { SLUICE } from "../process.ts";
import { STEPS } from "../workload.ts";

export interface Setting {
  cwd: string;
  broker: string;
  group: string;
  input: string;
  output: string;
}

const here = (name: string) => join(import.meta.dirname, name);

const folders = new Map<string, string>();

/** Runs an installer once, and gives the folder that it prints. */
function installed(script: string, ...args: string[]): string {
  return folders.getOrInsertComputed(script, () =>
    execFileSync(here(script), args, {
      encoding: "utf8",
      stdio: ["ignore", "pipe", "inherit"],
    }).trim(),
  );
}

function sluice(command: string, { cwd, broker, group, input, output }: Setting) {
  const pipeline = {
    sources: [{ kafka: { brokers: [broker], topic: input, group, timestamp: "time" } }],
    steps: STEPS,
    sinks: [{ kafka: { brokers: [broker], topic: output } }],
  };
  const manifest = job("means", { deploymentType: "Service", pipeline });
  writeFileSync(join(cwd, "means.yaml"), yamlOf(manifest));
  return [process.execPath, command, "run", "-f", "means.yaml"];
}

function kafkaStreams(threads: number, { broker, group, input, output }: Setting) {
  const folder = installed("install");
  const java = ["java", "-XX:+UseParallelGC", "-Xms1g"];
  const classPath = `${folder}/classes:${folder}/jars/*`;
  return [...java, "-cp", classPath, "Means", broker, group, input, output, String(threads)];
}

function flink({ cwd, broker, group, input, output }: Setting) {
  const table = (name: string, columns: string, options: object) => {
    const all = { connector: "kafka", "properties.bootstrap.servers": broker, ...options };
    const pairs = Object.entries(all).map(([option, value]) => `'${option}' = '${value}'`);
    return `CREATE TABLE ${name} (${columns}) WITH (${pairs.join(", ")})`;
  };
  const statements = [
    table("readings", `sensor STRING, temp DOUBLE, ${EVENT_TIME}`, {
      topic: input,
      format: "json",
      "scan.startup.mode": "earliest-offset",
      "properties.group.id": group,
      "properties.isolation.level": "read_committed",
      "properties.max.poll.records": 10_000,
      "properties.interceptor.classes": "FirstRecord",
    }),
    table("means", "sensor STRING, `start` BIGINT, mean DOUBLE, `count` BIGINT", {
      topic: output,
      "key.format": "raw",
      "key.fields": "sensor",
      "value.format": "json",
      "value.fields-include": "EXCEPT_KEY",
      "sink.delivery-guarantee": "exactly-once",
      "sink.transactional-id-prefix": group,
      // The default makes a new transactional id for each checkpoint.
      "sink.transaction-naming-strategy": "POOLING",
      "properties.transaction.timeout.ms": 60_000,
      "properties.batch.size": 256 << 10,
    }),
    `INSERT INTO means
      SELECT sensor,
        CAST(TIMESTAMPDIFF(SECOND, TIMESTAMP '1970-01-01 00:00:00', window_start) AS BIGINT) * 1000,
        AVG(temp * 1.8 + 32), COUNT(*)
      FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(ts), INTERVAL '1' MINUTE))
      WHERE temp > 0
      GROUP BY sensor, window_start, window_end`,
  ];
  // With a pause between checkpoints, Flink would commit its last record later than it must.
  const command = flinkCommand(statements, cwd, { "execution.checkpointing.min-pause": "0s" });
  command[command.indexOf("-cp") + 1] += `:${installed("install")}/classes`;
  return command;
}

function quixStreams({ broker, group, input, output }: Setting) {
  const python = join(installed("../../rig/tools", "quixstreams"), "bin/python");
  return [python, here("means.py"), broker, group, input, output];
}

/** By the name that picks it. A peer is installed when its command is first asked for. */
export const CONTENDERS: Record<
  string,
  { title: string; command: (setting: Setting) => string[] | Promise<string[]> }
> = {
  sluice: { title: "Sluice", command: (setting) => sluice(SLUICE, setting) },
  release: {
    title: "the last release",
    command: async (setting) => sluice(await buildRelease(), setting),
  },
  "streams-1": { title: "Kafka Streams, 1 thread", command: (setting) => kafkaStreams(1, setting) },
  "streams-2": {
    title: "Kafka Streams, 2 threads",
    command: (setting) => kafkaStreams(2, setting),
  },
  flink: { title: "Flink", command: flink },
  quix: { title: "Quix Streams", command: quixStreams },
};
