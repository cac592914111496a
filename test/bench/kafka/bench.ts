// The stream workload on Kafka, exactly once, beside the last release, Kafka Streams, Flink and Quix
// Streams. Each is timed from its first record until it has committed the last, and its results are
// checked. The peers commit each second, so give them enough records for that to matter little.
//
//   npm run bench -- kafka [CONTENDER...] [--records N] [--rounds N] [--latency CONTENDER,...|none]
//
// The contenders are sluice, release, streams-1, streams-2, flink and quix. It starts a broker of its
// own, unless --port names one that runs.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { brokerAt, unique } from "../../support/kafka.ts";
import { compare } from "../compare.ts";
import { CONTENDERS } from "./contenders.ts";
import { checkResults, fill, latencies, PARTITIONS, untilCommitted } from "./topic.ts";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    records: { type: "string", default: "5000000" },
    rounds: { type: "string", default: "3" },
    latency: { type: "string" },
    port: { type: "string" },
  },
});
const count = Number(flags.records);
const broker = brokerAt(Number(flags.port ?? 19292));
const contenders = pick(positionals.length > 0 ? positionals : Object.keys(CONTENDERS));
const probed =
  flags.latency === "none" ? [] : flags.latency ? pick(flags.latency.split(",")) : contenders;

function pick(names: string[]) {
  return names.map((name) => {
    if (Object.hasOwn(CONTENDERS, name)) return CONTENDERS[name];
    throw new Error(`"${name}" is not one of ${Object.keys(CONTENDERS).join(", ")}`);
  });
}

/** The peak memory of a process, and the CPU time that it has used so far. */
function usageOf(pid: number) {
  const peak = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1];
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13).map(Number);
  return { mebibytes: Number(peak) / 1024, cpuSeconds: (user + system) / 100 };
}

/** Runs a contender over `input`, and then calls `after` while it is still there. */
async function run<Result>(
  { title, command }: (typeof CONTENDERS)[string],
  input: string,
  after: (output: string) => Promise<Result>,
) {
  const cwd = mkdtempSync(join(tmpdir(), "sluice-bench-"));
  const group = unique("bench");
  const output = await broker.topic("means", { partitions: PARTITIONS });
  const [program, ...args] = await command({
    cwd,
    broker: broker.brokers[0],
    group,
    input,
    output,
  });
  const child = spawn(program, args, { cwd, stdio: ["ignore", "ignore", "pipe"] });
  let log = "";
  let begunAt: number | undefined;
  child.stderr.on("data", (text) => {
    // Sluice says this before it restores and fetches, so its clock starts a little sooner.
    if (/first record|has partitions/.test((log += text))) begunAt ??= performance.now();
  });
  const ended = once(child, "close");
  const failed = ended.then(() => Promise.reject(new Error(`${title} ended early:\n${log}`)));
  try {
    await broker.withCluster((cluster) =>
      Promise.race([untilCommitted(cluster, group, input), failed]),
    );
    const seconds = (performance.now() - begunAt) / 1000;
    return { seconds, ...usageOf(child.pid), result: await Promise.race([after(output), failed]) };
  } finally {
    child.kill("SIGINT");
    await ended;
    rmSync(cwd, { recursive: true });
    await broker.remove(output);
  }
}

async function measureRates() {
  const input = await fill(broker, count);
  const check = checkResults(broker, count);
  const medians = await compare(
    `${count.toLocaleString("en")} records on Kafka, exactly once`,
    Object.fromEntries(contenders.map((one) => [one.title, () => run(one, input, check)])),
    Number(flags.rounds),
  );
  const first = contenders[0].title;
  for (const [title, { seconds }] of Object.entries(medians)) {
    const rate = Math.round(count / seconds).toLocaleString("en");
    const ratio = (seconds / medians[first].seconds).toFixed(1);
    console.log(
      `  ${title}: ${rate} records/s${title === first ? "" : `; ${first} has ${ratio}× that`}`,
    );
  }
  await broker.remove(input);
}

async function measureLatencies() {
  console.log(
    "\nFrom input to committed output, when otherwise idle. The peers commit each second.",
  );
  for (const contender of probed) {
    const input = await fill(broker, 1000);
    const { result: times } = await run(contender, input, (output) =>
      broker.withCluster((cluster) => latencies(cluster, input, output, 1000)),
    );
    const [median, worst] = [times[times.length >> 1], times.at(-1)].map(Math.round);
    console.log(`  ${contender.title}: median ${median} ms, worst ${worst} ms`);
    await broker.remove(input);
  }
}

if (!flags.port) await broker.rig("up");
try {
  await measureRates();
  if (probed.length > 0) await measureLatencies();
} finally {
  if (!flags.port) await broker.rig("down");
}
