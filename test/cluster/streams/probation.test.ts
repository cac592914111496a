import { expect, test } from "vitest";
import { eventually, freshNamespace, type Namespace } from "../../support/cluster.ts";
import { jsonLines } from "../../support/manifests.ts";
import { deploy, podIds, prints } from "./pods.ts";
import { BAD_RELEASES, rollBackFrom } from "./releases.ts";

const READINGS = { start: "2030-01-01T00:00:00Z", interval: "100ms" };
const aggregates = { readings: { fn: "count" }, sum: { fn: "sum", field: "sequence" } };
const WINDOW = { window: { type: "tumbling", size: "1s", aggregates } };

const specOf = (steps: object[], generator: object = { rate: 20 }) => ({
  pipeline: {
    sources: [{ generator: { ...READINGS, ...generator } }],
    steps,
    sinks: [{ file: { path: "out" } }],
    onError: "deadLetter",
    deadLetter: { file: { path: "dead" } },
    batch: { minInterval: "500ms" },
  },
  rollout: { probation: { duration: "5s" } },
});

const written = async (ns: Namespace, folder: string) =>
  jsonLines(await ns.shell("app-0", `cat /app/state/${folder}/*.jsonl 2>/dev/null || true`));

const lineOf = ({ _value: { start, readings, sum } }) => `${start} ${readings} ${sum}`;

test.concurrent.for(Object.keys(BAD_RELEASES))(
  "a release that %s is rolled back, and the output is that of a run which never saw it",
  async (name, context) => {
    const ns = await freshNamespace(context, { restricted: true });
    const spec = specOf([WINDOW]);
    await deploy(ns, spec);
    await rollBackFrom(ns, "app", spec, BAD_RELEASES[name]);

    const { length } = await written(ns, "out");
    const results = await eventually(async () => {
      const all = await written(ns, "out");
      expect(all.length).toBeGreaterThan(length + 6);
      return all.map(lineOf);
    });
    const sources = [{ generator: { ...READINGS, count: results.length * 4 + 100 } }];
    const job = "cat >/tmp/p.json && sluice engine --job --pipeline /tmp/p.json --state-dir /tmp/s";
    const pipeline = JSON.stringify({ sources, steps: [WINDOW], sinks: [{ console: {} }] });
    const undisturbed = jsonLines(await ns.shell("app-0", job, pipeline)).map(lineOf);
    expect(results).toEqual(undisturbed.slice(0, results.length));
    expect(await written(ns, "dead")).toEqual([]);
  },
);

/** Rolls `spec` out, and sees it pass with no restart. */
async function passes(ns: Namespace, spec: object) {
  const { revision } = (await deploy(ns, spec)).status.rollout;
  const pods = await podIds(ns);
  await ns.until("sd/app", {
    status: { phase: "Running", rollout: { healthyRevision: revision } },
  });
  await prints(ns, "app-0", "ls /etc/sluice/probation", "");
  const [{ metadata, status }] = await ns.list("pods", "app");
  expect([[metadata.uid], status.containerStatuses[0].restartCount]).toEqual([pods, 0]);
  expect(metadata.annotations).toHaveProperty(["sluice.dev/probation-ended"]);
}

test.concurrent("a release that mends a failing pipeline in part passes", async (context) => {
  const ns = await freshNamespace(context, { restricted: true });
  const failing = (when: string) => specOf([{ set: { n: `${when} ? value.missing : 1` } }]);
  await deploy(ns, failing("true"));
  await eventually(async () => expect(await written(ns, "dead")).not.toEqual([]));
  await passes(ns, failing('value.sensor != "sensor-1"'));
  expect(await written(ns, "out")).not.toEqual([]);
});

test.concurrent(
  "on a quiet stream, a good release passes, and a bad edit stalls",
  async (context) => {
    const ns = await freshNamespace(context, { restricted: true });
    const quiet = (steps: object[]) => specOf(steps, { count: 25 });
    await deploy(ns, quiet([WINDOW]));
    await eventually(async () => expect(await written(ns, "out")).not.toEqual([]));
    await passes(ns, quiet([WINDOW, { set: { n: "1" } }]));

    const pods = await podIds(ns);
    await ns.patch("sd/app", { spec: quiet([{ window: { ...WINDOW.window, size: "2s" } }]) });
    await ns.condition("app", "Stalled", { reason: "IncompatibleState" });
    expect(await podIds(ns)).toEqual(pods);
  },
);
