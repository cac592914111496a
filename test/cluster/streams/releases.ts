// Bad releases of a pipeline, and what it takes to see each of them rolled back.
import { expect } from "vitest";
import { eventually, type Namespace } from "../../support/cluster.ts";
import { configMap, streamDeployment } from "../../support/manifests.ts";

const MODULES = {
  "stuck.mjs": `import { Outage } from "sluice-operator/engine";
    export default { write() { throw new Outage("nobody is there"); } };`,
  // It lives long enough for Kubernetes to call it available.
  "crash.mjs": `let timer;
    export default { write() { timer ??= setTimeout(() => process.exit(7), 7000); } };`,
};

const withSink = (file: string) => (pipeline) => ({
  ...pipeline,
  sinks: [...pipeline.sinks, { module: { path: `/modules/${file}` } }],
});

export const BAD_RELEASES = {
  "dead-letters every record": {
    edit: ({ steps, ...pipeline }) => ({
      ...pipeline,
      steps: [{ set: { lost: "value.missing" } }, ...steps],
    }),
    failure: /^\d+ of \d+ records failed, .*missing/,
  },
  "is stuck on its first results": {
    edit: withSink("stuck.mjs"),
    maxStall: "4s",
    failure: /has not committed a batch in 4s: sink "module" is unavailable/,
  },
  "crashes again and again": {
    edit: withSink("crash.mjs"),
    crashes: true,
    failure: /exited with code 7/,
  },
};

/**
 * Rolls a bad release over the healthy `spec`, and waits until the pods of that are all back. Its
 * `duration` is longer than any test, so a slow machine changes no outcome.
 */
export async function rollBackFrom(ns: Namespace, name: string, spec, release): Promise<void> {
  const { edit, maxStall, crashes, failure } = release;
  const { healthyRevision, failedRevision } = (await ns.get(`sd/${name}`)).status.rollout;
  const bad = {
    ...spec,
    pipeline: edit(spec.pipeline),
    volumes: [{ name: "modules", configMap: { name: "modules" } }],
    volumeMounts: [{ name: "modules", mountPath: "/modules" }],
    rollout: { progressDeadline: "10m", probation: { duration: "10m", maxStall } },
  };
  await ns.apply(configMap("modules", MODULES), streamDeployment(name, bad));
  if (crashes) {
    await ns.condition(name, "Ready", { reason: "Crashed" });
    await ns.patch(`sd/${name}`, { spec: { rollout: { progressDeadline: "1s" } } });
  }
  const rollout = {
    revision: healthyRevision,
    healthyRevision,
    failedRevision: expect.toSatisfy((id) => id !== undefined && id !== failedRevision),
    failure: expect.stringMatching(failure),
  };
  await ns.until(`sd/${name}`, { status: { rollout } });
  await eventually(async () => {
    const pods = (await ns.list("pods", name)).map(({ metadata, status }) => [
      metadata.labels["sluice.dev/revision"],
      status.containerStatuses?.[0].ready && !metadata.deletionTimestamp,
    ]);
    expect(pods).toEqual(Array(spec.replicas ?? 1).fill([healthyRevision, true]));
  });
}
