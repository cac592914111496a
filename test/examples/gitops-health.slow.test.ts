// The example's health checks, run by Argo CD's own command. `sluice wait` must agree with them.
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { standingOfConfigMap, standingOfDeployment } from "../../cli/wait/standing.ts";
import {
  planAcknowledgement,
  planClusterAcknowledgement,
} from "../../operator/gate/acknowledge.ts";
import { below, chartOf, clusterFilterOf, filterOf, judged } from "../filters/environment.ts";
import { tools } from "../rig/control-plane.ts";
import { outputOf } from "../support/command.ts";
import { exampleObject } from "../support/gitops.ts";
import { configMap, streamDeployment, yamlOf } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";

let argocd;
beforeAll(async () => void (argocd = join(await tools("argocd"), "argocd")));

async function health(object: object) {
  const { data } = exampleObject("argocd/health-check.patch.yaml");
  const folder = scratch({
    settings: yamlOf(configMap("argocd-cm", data)),
    object: yamlOf(object),
  });
  const text = await outputOf(argocd, [
    ...["admin", "settings", "resource-overrides", "health", join(folder, "object")],
    `--argocd-cm-path=${join(folder, "settings")}`,
  ]);
  return /STATUS: (.*)\nMESSAGE: (.*)/.exec(text).slice(1);
}

/** Each condition is written `Type=Status/Reason`, and gets its reason as its message. */
function resource(phase, ...conditions) {
  const parsed = conditions.map((text) => {
    const [type, status, reason] = text.split(/[=/]/);
    return { type, status, reason, message: `About ${reason}.` };
  });
  const status = { observedGeneration: 2, phase, conditions: parsed };
  return { ...streamDeployment("rooms", { service: "rooms" }, { generation: 2 }), status };
}

const READY = "Ready=True/Running";
const REJECTED = "ReleaseAccepted=False/Rejected";
const FAILING = "Flowing=False/RecordsFailing";
const waits = (reason) => [`Ready=False/${reason}`, `Reconciling=True/${reason}`];
const stalls = (reason) => [`Ready=False/${reason}`, `Stalled=True/${reason}`];
const STOPPED = resource("Stopped", "Ready=True/Stopped");

test.for([
  ["Healthy", "ready", "Running", resource("Running", READY, "StateReady=False/Resizing")],
  ["Healthy", "ready", "Running", resource("Running", READY, "Flowing=Unknown/Unreachable")],
  ["Healthy", "ready", "Restarted", resource("Running", "Ready=True/Restarted")],
  ["Healthy", "ready", "Scheduled", resource("Scheduled", "Ready=True/Scheduled")],
  ["Healthy", "ready", "Stopped", { ...STOPPED, spec: { replicas: 0 } }],
  ["Suspended", "ready", "Stopped", { ...STOPPED, spec: { desiredStatus: "Stopped" } }],
  ["Healthy", "held", "Rejected", resource("Running", "Ready=True/Restarted", REJECTED)],
  ["Healthy", "held", "DependencyHeld", resource("Progressing", ...waits("DependencyHeld"))],
  [
    "Degraded",
    "failed",
    "RecordsFailing",
    resource("Progressing", ...waits("DependencyHeld"), FAILING),
  ],
  [
    "Progressing",
    "waiting",
    "ReferenceMissing",
    resource("Degraded", ...waits("ReferenceMissing")),
  ],
  ["Degraded", "failed", "ReferenceMissing", resource("Degraded", ...stalls("ReferenceMissing"))],
  ["Degraded", "failed", "UnknownService", resource("Pending", ...stalls("UnknownService"))],
  ["Progressing", "waiting", "JobRunning", resource("Running", ...waits("JobRunning"))],
  [
    "Progressing",
    "waiting",
    "RollingOut",
    resource("Progressing", ...waits("RollingOut"), FAILING),
  ],
  ["Progressing", "waiting", "AwaitingRelease", resource("Degraded", ...waits("AwaitingRelease"))],
  [
    "Progressing",
    "waiting",
    "AwaitingDependency",
    resource("Degraded", ...waits("AwaitingDependency")),
  ],
  [
    "Progressing",
    "waiting",
    "OnProbation",
    resource("Running", READY, "Reconciling=True/OnProbation"),
  ],
  [
    "Progressing",
    "held",
    "EditHeld",
    resource("Running", ...waits("EditHeld"), "ReleaseAccepted=False/Held"),
  ],
  [
    "Healthy",
    "held",
    "NoAcceptedRelease",
    resource("Pending", ...stalls("NoAcceptedRelease"), REJECTED),
  ],
  ["Degraded", "failed", "RolledBack", resource("RolledBack", ...stalls("RolledBack"), REJECTED)],
  ["Degraded", "failed", "InvalidFilter", resource("Running", READY, "Stalled=True/InvalidFilter")],
  ["Degraded", "failed", "InvalidSpec", resource("Stopped", ...stalls("InvalidSpec"))],
  ["Degraded", "failed", "RecordsFailing", resource("Running", READY, FAILING)],
  ["Degraded", "failed", "OutOfMemory", resource("Degraded", "Ready=False/OutOfMemory")],
  [
    "Degraded",
    "failed",
    "ShrinkRefused",
    resource("Running", READY, "StateReady=False/ShrinkRefused"),
  ],
  ["Degraded", "failed", "Taken", resource("Running", READY, "PublicAccessReady=False/Taken")],
])("%s and %s, because of %s", async ([word, state, reason, given]) => {
  const message = `About ${reason}.`;
  expect([await health(given), standingOfDeployment(given)]).toEqual([
    [word, message],
    { state, message },
  ]);
});

test.for([
  ["no status", { status: undefined }],
  ["a new spec", { metadata: { name: "rooms", generation: 3 } }],
  ["a restart", { metadata: { name: "rooms", annotations: { "sluice.dev/restartedAt": "now" } } }],
])("a failure is stale after %s", async ([, changes]) => {
  const given = { ...resource("Failed", ...stalls("JobFailed")), ...changes };
  expect((await health(given))[0]).toBe("Progressing");
  expect(standingOfDeployment(given).state).toBe("waiting");
});

function annotated(object, patch) {
  const entries = Object.entries({ ...object.metadata.annotations, ...patch });
  const annotations = Object.fromEntries(entries.filter(([, value]) => value !== null));
  return { ...object, metadata: { ...object.metadata, annotations } };
}

const acknowledged = (object, judgement = judged({})) =>
  annotated(object, planAcknowledgement(object, judgement));
const inPolicy = (object) => annotated(object, planClusterAcknowledgement(object));

const OFFERS = { b: "b:2", B: "é:1\n", "a-b": "a:1", a: "a:1" };
const LABELLED = configMap("x", OFFERS, { labels: { "sluice.dev/release-chart": "true" } });

test.for([
  [
    "Healthy",
    "ready",
    /^b:2 is rejected/,
    acknowledged(chartOf(OFFERS), judged({ b: "b:2" }, { b: [below("2")] })),
  ],
  ["Healthy", "ready", /^$/, acknowledged({ ...filterOf(""), data: undefined })],
  ["Healthy", "ready", /^$/, acknowledged(chartOf({ a: "a".repeat(40_000) }))],
  ["Progressing", "waiting", /gate/, LABELLED],
  ["Progressing", "waiting", /gate/, { ...acknowledged(chartOf(OFFERS)), data: { a: "a:1" } }],
  ["Degraded", "failed", /line 1/, acknowledged(filterOf("["), judged({}, "["))],
  ["Progressing", "waiting", /gate/, clusterFilterOf("")],
  ["Healthy", "ready", /^$/, inPolicy(clusterFilterOf(""))],
  ["Degraded", "failed", /^cluster filter policy, .*line 1/, inPolicy(clusterFilterOf("["))],
  ["Degraded", "failed", /namespace-selector/, inPolicy(clusterFilterOf("", "tier in x"))],
])("a chart or a filter is %s and %s, with %s", async ([word, state, message, given]) => {
  expect(await health(given)).toEqual([word, expect.stringMatching(message)]);
  expect(standingOfConfigMap(given).state).toBe(state);
});

test("any other ConfigMap is Healthy", async () => {
  expect(await health(configMap("other", OFFERS))).toEqual(["Healthy", ""]);
});
