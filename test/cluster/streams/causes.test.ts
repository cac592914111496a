import { expect, test } from "vitest";
import { busyboxImage, freshNamespace } from "../../support/cluster.ts";
import { streamDeployment } from "../../support/manifests.ts";
import { idling } from "./pods.ts";

const stateful = { ...idling(), state: {} };
const failing = {
  sources: [{ records: { rows: [{ temp: "warm" }] } }],
  steps: [{ set: { tempF: "value.temp * 1.8" } }],
  sinks: [{ console: {} }],
};
const hungry = {
  ...idling("exec dd if=/dev/zero of=/dev/null bs=200M"),
  resources: { limits: { memory: "32Mi" } },
};

const unmountable = {
  ...idling(),
  volumes: [{ name: "data", hostPath: { path: "/no-such-folder", type: "Directory" } }],
  volumeMounts: [{ name: "data", mountPath: "/data" }],
};

test.concurrent.for([
  ["MountFailed", /cannot be mounted: .*"data".*no-such-folder/, unmountable],
  ["ImagePullFailed", /busybox:404 cannot be pulled/, { ...stateful, image: busyboxImage("404") }],
  ["OutOfMemory", /ran out of memory/, hungry],
  [
    "ClaimUnbound",
    /state-app-0 is unbound.*"typo"/,
    { ...idling(), state: { storageClassName: "typo" } },
  ],
  ["Crashed", /exited with code 1: .*value\.temp \* 1\.8/s, { pipeline: failing }],
  ["StartFailed", /cannot start: .*no-such-command/, { ...idling(), command: ["no-such-command"] }],
  [
    "Unschedulable",
    /no node can run the pod: .*selector/,
    { ...idling(), nodeSelector: { gpu: "yes" } },
  ],
  [
    "PodsRefused",
    /refuses to create the pods: .*nobody/,
    { ...stateful, serviceAccountName: "nobody" },
  ],
  [
    "PodsRefused",
    /refuses to create the pods: .*nobody/,
    { ...idling(), serviceAccountName: "nobody" },
  ],
])("the status says %s in words", async ([reason, words, spec], context) => {
  const ns = await freshNamespace(context);
  const message = expect.stringMatching(words);
  await ns.apply(streamDeployment("app", spec));
  await ns.condition("app", "Ready", { status: "False", reason, message });

  await ns.patch("sd/app", { spec: { rollout: { progressDeadline: "1s" } } });
  const { status } = await ns.condition("app", "Stalled", {
    reason: "ProgressDeadlineExceeded",
    message,
  });
  expect(status.conditions.map(({ type }) => type)).not.toContain("Reconciling");
});
