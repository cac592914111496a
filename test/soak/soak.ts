// One run, inside the cluster's network: set up, disturb, let it settle, and judge.
import { setTimeout as sleep } from "node:timers/promises";
import {
  describeFailure,
  eventually,
  inNamespace,
  kubectl,
  OPERATOR_NAMESPACE,
  sluiceImage,
} from "../support/cluster.ts";
import { brokerAt, unique } from "../support/kafka.ts";
import { disturbances, schedule } from "./disturbances.ts";
import { createFlow, PIPELINES } from "./flow.ts";
import { sampleMemory, watchPods } from "./pods.ts";
import { createSite, type Site } from "./site.ts";
import { judgeExits, judgeFlow, judgeMemory, judgeOutput, judgeReleases } from "./verdicts.ts";

const PAUSE = 5000;
/** The part of the run in which the operator is spared, so that a leak has time to show. */
const SPARED = { from: 0.25, to: 0.85 };

const [minutes, seed] = process.argv.slice(2).map(Number);
const duration = minutes * 60_000;
/** On the rig's bridge, where pods reach it. */
const broker = brokerAt(19492, "10.244.0.1");
const namespace = inNamespace(unique("soak"));
const operator = inNamespace(OPERATOR_NAMESPACE);
const killed = new Set<string>();
const [disturbing, watching] = [new AbortController(), new AbortController()];

const log = (text: string) => console.error(`${new Date().toISOString().slice(11, 19)} ${text}`);

/** Offers each pipeline of `names` a good release, and waits until all its pods run it. */
async function rollOut(site: Site, names: string[], rollout: object) {
  const { wanted } = site;
  for (const name of names) {
    wanted.offers[name] = await site.build();
    wanted.specs[name].rollout = rollout;
  }
  Object.assign(wanted.filter, { ceiling: site.nextMinor(), broken: false });
  await site.apply("secret", "chart", ...names, "filter");
  for (const name of names) {
    const image = sluiceImage(wanted.offers[name]);
    await namespace.until(`sd/${name}`, { status: { phase: "Running", image } });
  }
}

/** Returns how often each disturbance happened. */
async function disturb(site: Site, start: number) {
  const all = disturbances(site, operator, killed);
  const counts = Object.fromEntries(Object.keys(all).map((name) => [name, 0]));
  for (const turn of schedule(Object.keys(all), seed)) {
    const progress = (Date.now() - start) / duration;
    if (progress >= 1) return counts;
    if (turn.name.startsWith("operator") && progress > SPARED.from && progress < SPARED.to)
      continue;
    if ((await all[turn.name](turn)) === false) continue;
    counts[turn.name]++;
    log(turn.name);
    await sleep(PAUSE);
  }
}

/** The outputs once none is short of results, or else as they are after a long wait. */
async function drained(flow) {
  const complete = eventually(async () => {
    const outputs = await flow.outputs();
    if (outputs.some(({ found, expected }) => found.length < expected.length)) throw new Error();
    return outputs;
  });
  return complete.catch(() => flow.outputs());
}

async function run() {
  await broker.rig("up");
  await kubectl(["create", "namespace", namespace.name]);
  const flow = await createFlow(broker, namespace);
  const site = createSite(namespace, flow.pipelines);
  const watched = watchPods(namespace, operator, watching.signal);
  await rollOut(site, PIPELINES, { progressDeadline: "90s" });

  const start = Date.now();
  const [counts, clicks, steadyMemory, operatorMemory] = await Promise.all([
    disturb(site, start).finally(() => disturbing.abort()),
    flow.feed(disturbing.signal),
    sampleMemory(namespace, "steady-0", disturbing.signal),
    sampleMemory(operator, "deployment/sluice", disturbing.signal),
  ]);
  const end = Date.now();

  log("settling");
  await rollOut(site, ["views", "totals"], { progressDeadline: "10m" });
  const outputs = await drained(flow);
  watching.abort();
  const { sightings, exits } = await watched;

  const verdicts = [
    ...outputs.map(judgeOutput),
    ...outputs.filter(({ times }) => times).map((output) => judgeFlow(output, start, end)),
    judgeReleases(site.history, sightings),
    judgeExits(exits, killed),
    judgeMemory("steady", steadyMemory, duration),
    judgeMemory("operator", operatorMemory, duration),
  ];
  const tally = Object.entries(counts).map(([name, count]) => `${name} ${count}`);
  console.log(`\n${minutes} minutes, seed ${seed}, ${clicks} records: ${tally.join(", ")}\n`);
  for (const { passed, text } of verdicts) console.log(passed ? "ok    " : "FAILED", text);
  return verdicts.every(({ passed }) => passed);
}

log(`seed ${seed}, in the namespace ${namespace.name}`);
const passed = await run().catch(async (error) => {
  await describeFailure(namespace);
  console.error(error);
});
disturbing.abort();
watching.abort();
await kubectl(["delete", "namespace", namespace.name, "--ignore-not-found"]);
await broker.rig("down");
process.exitCode = passed ? 0 : 1;
