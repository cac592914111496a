// The table of health in docs/gitops.md, with a real deployment for each case, in one Application.
import { expect, test } from "vitest";
import type { ArgoCd } from "../../rig/argo-cd.ts";
import { busyboxImage, sluiceImage } from "../../support/cluster.ts";
import { configMap, job, streamDeployment } from "../../support/manifests.ts";
import { idling } from "../streams/pods.ts";
import { environment, inBase, inWave } from "./environment.ts";

const app = (name: string, spec: object) => streamDeployment(name, { ...idling(), ...spec });

const chart = (platform_release: string) =>
  configMap(
    "containerversions",
    { shell: busyboxImage(), next: sluiceImage("2.0.0"), platform_release },
    inWave(-2),
  );

const BELOW_2 = "[{type: versionBelow, key: version, value: 2}]";
/** It is too large for the operator to copy. It precedes the chart, since the rig's settle time is short. */
const FILTER = configMap(
  "release-filter",
  { rules: `next: ${BELOW_2}\nplatform_release: ${BELOW_2}\n#${"-".repeat(33_000)}` },
  inWave(-3),
);

/** It ends when the file `crash` appears, and again and again unless that is empty. */
const CRASHING = idling(
  "cd /app/state; until [ -e crash ]; do sleep 1; done; [ -s crash ] || rm crash; exit 3",
);
const FAILING = {
  sources: [{ generator: { rate: 20 } }],
  steps: [{ name: "parse", filter: "value.absent > 1" }],
  sinks: [{ console: {} }],
  onError: "skip",
};
const ABSENT = { envFrom: [{ secretRef: { name: "absent" } }] };

export function healthSuite(argo: ArgoCd) {
  test.concurrent("each deployment has the health that the manual gives it", async (context) => {
    const publicAccess = { urlPrefix: argo.namespace.name };
    const stateful = (size) =>
      app("stateful", { state: { size, retention: "Delete" }, publicAccess });
    const files = inBase(
      chart("1.0.0"),
      FILTER,
      // All the others are in a later wave.
      streamDeployment("held", { service: "next", command: ["true"] }, inWave(-1)),
      app("behind", { rollout: { after: ["held"] } }),
      app("wanting", ABSENT),
      app("crashing", { ...CRASHING, state: {} }),
      app("edited", {}),
      stateful("2Gi"),
      streamDeployment("failing", { pipeline: FAILING, rollout: { rollback: false } }),
      job("running", idling()),
      job("nightly", { ...idling(), schedule: { cron: "0 0 29 2 *", deadline: "1s" } }),
    );
    const { namespace, commit, is, act } = await environment(argo, context, files);
    await is("held", "Healthy", /2\.0\.0 is rejected/);
    await is("behind", "Healthy", /the release of held/);
    await is("wanting", "Progressing", /absent/);
    await is("running", "Progressing", /the Job is running/);
    for (const name of ["crashing", "edited", "stateful", "nightly"]) await is(name, "Healthy");
    for (const name of ["held", "behind"]) expect(await namespace.list("pods", name)).toEqual([]);

    const TRACKING = "argocd.argoproj.io/tracking-id";
    const kinds = "statefulsets,pods,pvc,configmaps,services,ingresses";
    const children = await namespace.list(kinds, "stateful");
    expect((await namespace.get("sd/stateful")).metadata.annotations).toHaveProperty([TRACKING]);
    expect(children).toHaveLength(6);
    expect(JSON.stringify(children)).not.toContain(TRACKING);

    await namespace.shell("crashing-0", "touch /app/state/crash");
    await act("restart", "nightly");
    await commit(
      inBase(
        chart("2.0.0"),
        app("edited", { ...idling("touch /new"), image: busyboxImage("2") }),
        app("wanting", { ...ABSENT, rollout: { progressDeadline: "1s" } }),
        app("rival", { replicas: 0, publicAccess }),
        stateful("1Gi"),
      ),
    );
    await is("crashing", "Healthy", /restarted at .*code 3/);
    await namespace.shell("crashing-0", "echo always >/app/state/crash");
    await is("crashing", "Degraded", /code 3/);
    await is("nightly", "Degraded", /^run 1 failed/);
    await is("edited", "Progressing", /wait for an accepted image/);
    await is("wanting", "Degraded", /absent/);
    await is("rival", "Degraded", /choose another/);
    await is("stateful", "Degraded", /2Gi/);
    await is("failing", "Degraded", /step:parse/);

    // With `retention: Delete`, pruning takes the claim too.
    await commit({ "base/stateful.yaml": null, "base/crashing.yaml": null });
    await Promise.all(
      ["pod/stateful-0", "pvc/state-stateful-0", "pod/crashing-0"].map(namespace.gone),
    );
    const kept = await namespace.get("pvc/state-crashing-0");
    expect(kept.metadata.deletionTimestamp).toBeUndefined();
  });
}
