// Runs the pure plan against children that a test sets by hand.
import { checkSpec } from "../../../crds/stream-deployment/index.ts";
import { canonicalJson } from "../../../operator/kube/index.ts";
import { plan } from "../../../operator/streams/plan.ts";
import { transitions } from "../../../operator/children/events.ts";
import { referencesOf } from "../../../operator/children/references.ts";
import { storedRevision } from "../../../operator/streams/rollout/revision.ts";
import { report } from "../../../operator/streams/status/index.ts";

export const pipeline = { sinks: [{ console: {} }], sources: [{ generator: {} }] };

const SINGLE = {
  StatefulSet: "statefulSet",
  Deployment: "deployment",
  Job: "job",
  Service: "service",
  Ingress: "ingress",
  PodDisruptionBudget: "budget",
};
const LISTS = { PersistentVolumeClaim: "claims", ConfigMap: "revisions", Pod: "pods" };

export const accepted = (image: string) => ({
  state: "accepted",
  image,
  holdsTemplate: false,
  message: `${image} is accepted`,
});

export class World {
  now = Date.parse("2030-01-01T00:00:00Z");
  children = { claims: [], revisions: [], pods: [], failedCreates: [], failedMounts: [] };
  /** What the engines have said, by the name of the pod. */
  readings = new Map();
  /** The values of each Secret and ConfigMap, by its name. */
  objects = {};
  /** By default, those of the spec. */
  references;
  options = { engineImage: "sluice:1", settleTime: 20_000 };
  /** By default, the gate accepts whatever the spec names. */
  release;
  /** The worlds that `rollout.after` names. */
  dependencies = {};
  leadingSince;
  events = [];
  due = Infinity;
  resource = {
    apiVersion: "sluice.dev/v1alpha1",
    kind: "StreamDeployment",
    metadata: { name: "rooms", namespace: "plant", uid: "uid-1", generation: 0 },
  };

  constructor(spec?: object) {
    if (spec) this.edit(spec);
  }

  get status() {
    return this.resource.status;
  }

  get workload() {
    return this.children.statefulSet ?? this.children.deployment ?? this.children.job;
  }

  get image() {
    return this.workload?.spec.template.spec.containers[0].image;
  }

  condition(type: string) {
    return this.status.conditions.find((condition) => condition.type === type);
  }

  edit(spec: object) {
    this.resource.spec = { ...checkSpec(spec).value, pipeline: spec.pipeline };
    this.resource.metadata.generation++;
    return this.reconcile();
  }

  wait(minutes: number) {
    this.now += minutes * 60_000;
    return this.reconcile();
  }

  /** Does what the workload's controller would, if all its pods were fine. */
  becomeReady() {
    const { metadata, spec } = this.workload;
    const counts = ["replicas", "readyReplicas", "updatedReplicas", "availableReplicas"];
    this.workload.status = this.children.job
      ? { conditions: [{ type: "Complete", status: "True" }] }
      : {
          ...Object.fromEntries(counts.map((count) => [count, spec.replicas])),
          observedGeneration: metadata.generation,
        };
    return this.reconcile();
  }

  observe() {
    const { resource, children, readings, references, options } = this;
    const { image } = resource.spec;
    const release = this.release ?? (image ? accepted(image) : { state: "ungated", message: "" });
    const revisionReferences = new Map(
      children.revisions
        .map(storedRevision)
        .filter(Boolean)
        .map(({ id, template }) => [id, this.#resolve(template.pod)]),
    );
    return {
      children,
      readings,
      references: references ?? this.#resolve(resource.spec),
      revisionReferences,
      options,
      release,
      leadingSince: this.leadingSince,
      dependencies: Object.entries(this.dependencies).map(([name, world]) => ({
        name,
        found: { resource: world.resource, observed: world.observe() },
      })),
    };
  }

  /** Returns the changes that were made, as `verb Kind`. */
  reconcile() {
    const { resource, now } = this;
    const observed = this.observe();
    const planned = plan(resource, observed, now);
    const made = Object.values(planned.changes)
      .flat()
      .filter((change) => this.#make(change));
    const { status, due } = report(resource, planned, { observed, refusals: {} }, now);
    this.events.push(...transitions(resource.status, status).map(({ reason }) => reason));
    resource.status = JSON.parse(JSON.stringify(status));
    this.due = due;
    return made.map(({ verb, kind }) => `${verb} ${kind.kind}`);
  }

  #resolve(pod) {
    return referencesOf(pod).map((reference) => {
      const values = this.objects[reference.name];
      return { ...reference, digests: values && new Map(Object.entries(values)) };
    });
  }

  #make({ verb, kind: { kind }, desired, live, patch }) {
    if (verb === "patch" && patch.spec) Object.assign(live.spec, patch.spec);
    if (verb === "patch" || verb === "dryRun") return true;
    const applied = canonicalJson(desired);
    if (verb === "apply" && live?.applied === applied) return false;
    const object = desired && {
      ...JSON.parse(JSON.stringify(desired)),
      applied,
      status: live?.status,
    };
    if (object) object.metadata.generation = (live?.metadata.generation ?? 0) + 1;
    if (object && kind === "Job") {
      const { uid = `job-${this.now}`, creationTimestamp } = live?.metadata ?? {};
      const made = creationTimestamp ?? new Date(this.now).toISOString();
      Object.assign(object.metadata, { uid, creationTimestamp: made });
    }
    if (kind in SINGLE) this.children[SINGLE[kind]] = object;
    else
      this.children[LISTS[kind]] = this.children[LISTS[kind]]
        .filter((one) => one !== live)
        .concat(object ?? []);
    return true;
  }
}
