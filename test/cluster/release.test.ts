// The main job, end to end: a filtered release becomes a running pod.
import { expect, test } from "vitest";
import { eventually, freshNamespace, sluiceImage } from "../support/cluster.ts";
import { configMap, streamDeployment } from "../support/manifests.ts";

const offer = (tag) => configMap("containerversions", { counter: sluiceImage(tag) });

const filterBelow = (version) =>
  configMap("release-filter", {
    "filter.yaml": `counter: [{type: versionBelow, key: version, value: "${version}"}]`,
  });

// `sequence` comes from the source's offset and `seen` from a step's state.
const counter = streamDeployment("counter", {
  service: "counter",
  pipeline: {
    sources: [{ name: "numbers", generator: { rate: 20, keys: 1 } }],
    steps: [
      {
        aggregate: {
          aggregates: { seen: { fn: "count" }, sequence: { fn: "last", field: "sequence" } },
        },
      },
    ],
    sinks: [{ file: { path: "out" } }],
    batch: { minInterval: "200ms" },
  },
});

test("a release runs, the next is held until the filter allows it, and no record is lost", async () => {
  const namespace = await freshNamespace(undefined, { restricted: true });

  const outputBeyond = (count) =>
    eventually(async () => {
      const text = await namespace.shell("counter-0", "cat /app/state/out/*.jsonl");
      const records = text
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
      expect(records.length).toBeGreaterThan(count);
      return records.sort((a, b) => a._value.sequence - b._value.sequence);
    });
  const rejectedServices = async () => {
    const { annotations } = (await namespace.get("configmap/containerversions")).metadata;
    return JSON.parse(atob(annotations.rejectedServices));
  };

  // Release 1 is accepted, and its pod processes data.
  await namespace.apply(filterBelow("2.0.0"), offer("1.0.0"), counter);
  await namespace.condition("counter", "Ready");
  const first = await namespace.get("pod/counter-0");
  expect(first.spec.containers[0].image).toBe(sluiceImage("1.0.0"));
  expect(await rejectedServices()).toEqual({});
  const early = await outputBeyond(0);

  // Release 2 breaks the filter, and the pod is untouched.
  await namespace.apply(offer("2.0.0"));
  await eventually(async () =>
    expect(await rejectedServices()).toEqual({
      counter: { type: "versionBelow", key: "version", value: "2.0.0" },
    }),
  );
  const held = await namespace.condition("counter", "ReleaseAccepted", { status: "False" });
  expect(held.status).toMatchObject({ phase: "Running", image: sluiceImage("1.0.0") });
  const before = await outputBeyond(early.length + 60);
  const untouched = await namespace.get("pod/counter-0");
  expect(untouched.metadata.uid).toBe(first.metadata.uid);
  expect(untouched.metadata.deletionTimestamp).toBeUndefined();
  expect(untouched.status.containerStatuses[0].restartCount).toBe(0);

  // The filter is loosened, the pod rolls, and the pipeline carries on from its checkpoint.
  await namespace.apply(filterBelow("3.0.0"));
  const second = await namespace.until("pod/counter-0", {
    spec: { containers: [{ image: sluiceImage("2.0.0") }] },
    status: { containerStatuses: [{ ready: true }] },
  });
  expect(second.metadata.uid).not.toBe(first.metadata.uid);
  await namespace.until("sd/counter", {
    status: { phase: "Running", image: sluiceImage("2.0.0") },
  });
  expect(await rejectedServices()).toEqual({});

  const atTakeover = await outputBeyond(before.length);
  const after = await outputBeyond(atTakeover.length);
  // A pipeline that had started afresh would have given these records other timestamps.
  expect(after.slice(0, before.length)).toEqual(before);
  expect(after.map(({ _value }) => _value)).toEqual(
    after.map((_, index) => ({ sequence: index, seen: index + 1 })),
  );
});
