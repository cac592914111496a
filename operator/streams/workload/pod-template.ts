// What a revision's pods look like. A change here restarts every pod at the next operator upgrade,
// so it must depend on a new field of the revision. A golden test guards that.
import type { V1Container, V1EnvVar, V1PodSpec, V1PodTemplateSpec } from "@kubernetes/client-node";
import {
  METRICS_PORT,
  OWN_VOLUMES,
  PIPELINE_FOLDER,
  TERMS,
} from "../../../crds/stream-deployment/names.ts";
import { merge } from "../../../crds/stream-deployment/pod-template/merge.ts";
import { containerSecurity } from "../../../crds/stream-deployment/security-context.ts";
import { TERMS_VARIABLE } from "../../../report/probation.ts";
import { canonicalJson, type Wire } from "../../kube/index.ts";
import {
  childLabels,
  claimPrefix,
  CONTAINER,
  labelOf,
  revisionName,
} from "../../children/names.ts";
import { REVISION_LABEL, type Resource } from "../../stream-deployments.ts";
import { PIPELINE_KEY, type Revision, type Template } from "../rollout/revision.ts";
import { TERMS_KEY, termsName } from "../rollout/terms.ts";
import type { Defaults } from "./defaults.ts";

type PodTemplate = Wire<V1PodTemplateSpec>;

const TERMS_ENV = { name: TERMS_VARIABLE, value: `${TERMS.folder}/${TERMS_KEY}` };

/** The `restricted` Pod Security level, and volumes that the engine's user can write to. */
const ENGINE_SECURITY = {
  runAsNonRoot: true,
  runAsUser: 1000,
  runAsGroup: 1000,
  fsGroup: 1000,
  fsGroupChangePolicy: "OnRootMismatch",
  seccompProfile: { type: "RuntimeDefault" },
  allowPrivilegeEscalation: false,
  readOnlyRootFilesystem: true,
  capabilities: { drop: ["ALL"] },
};

/** The spec has one `securityContext`, where Kubernetes has two. */
function securityOf({ template, pipeline }: Revision) {
  const settings = Object.entries({
    ...(pipeline && ENGINE_SECURITY),
    ...template.pod.securityContext,
  });
  const part = (ofContainer: boolean) =>
    Object.fromEntries(settings.filter(([name]) => name in containerSecurity === ofContainer));
  return { pod: part(false), container: part(true) };
}

function environment({ metadata }: Resource, template: Template): Wire<V1EnvVar>[] {
  const { state, pod, configManager: { portalUrl } = {} } = template;
  const podName = { fieldRef: { fieldPath: "metadata.name" } };
  const own = [
    { name: "POD_NAME", valueFrom: podName },
    { name: "Quix__Deployment__Id", value: `${metadata.namespace}.${metadata.name}` },
    { name: "Quix__Deployment__Name", value: metadata.name },
    { name: "Quix__Deployment__ReplicaName", valueFrom: podName },
    { name: "Quix__Deployment__State__Enabled", value: String(state?.persistent ?? false) },
    ...(state ? [{ name: "Quix__Deployment__State__Path", value: state.path }] : []),
    ...(portalUrl ? [{ name: "Quix__Portal__Api", value: portalUrl }] : []),
  ];
  const given = (pod.env ?? []) as Wire<V1EnvVar>[];
  return [...own.filter(({ name }) => !given.some((other) => other.name === name)), ...given];
}

/** The volumes that the operator adds. A StatefulSet supplies the `source` of its state itself. */
function ownVolumes(resource: Resource, { id, template, pipeline }: Revision) {
  const { job, state, pod } = template;
  const volumes: { name: string; mountPath: string; source?: object }[] = [];
  if (state) {
    const claim = { persistentVolumeClaim: { claimName: `${claimPrefix(resource)}0` } };
    const persistent = job ? claim : undefined;
    const source = state.persistent ? persistent : { emptyDir: {} };
    volumes.push({ name: OWN_VOLUMES.state, mountPath: state.path, source });
  }
  if (pipeline === undefined) return volumes;
  const items = [{ key: PIPELINE_KEY, path: PIPELINE_KEY }];
  const source = { configMap: { name: revisionName(resource, id), items } };
  volumes.push({ name: OWN_VOLUMES.pipeline, mountPath: PIPELINE_FOLDER, source });
  if (![...volumes, ...(pod.volumeMounts ?? [])].some(({ mountPath }) => mountPath === "/tmp")) {
    volumes.push({ name: OWN_VOLUMES.tmp, mountPath: "/tmp", source: { emptyDir: {} } });
  }
  return volumes;
}

const termsVolume = (resource: Resource, { id }: Revision) => ({
  name: TERMS.volume,
  mountPath: TERMS.folder,
  source: { configMap: { name: termsName(resource, id), optional: true } },
});

function probesOn(port: string) {
  const probe = (path: string) => ({ httpGet: { path, port }, timeoutSeconds: 5 });
  return {
    readinessProbe: { ...probe("/readyz"), periodSeconds: 3, failureThreshold: 5 },
    // A large batch keeps the engine from answering for a while. Only minutes mean a hang.
    livenessProbe: { ...probe("/healthz"), periodSeconds: 15, failureThreshold: 12 },
  };
}

/** The kubelet reads `$(NAME)` and `$$` in an argument. */
const literal = (text: string) => text.replaceAll("$", () => "$$");

function engineContainer(name: string, { id, template }: Revision): Partial<Wire<V1Container>> {
  const { job, scheduled, state, snapshots, reset, pod } = template;
  return {
    command: pod.command ?? ["sluice"],
    args: [
      ["engine", "--name", name],
      ["--pipeline", `${PIPELINE_FOLDER}/${PIPELINE_KEY}`],
      ["--state-dir", state?.path ?? ""],
      job ? ["--job"] : [],
      scheduled ? ["--keep-open"] : [],
      snapshots ? ["--snapshots", literal(canonicalJson(snapshots)), "--revision", id] : [],
      // As a flag, so that an engine which knows no resets fails where it would carry on.
      reset ? ["--reset", literal(canonicalJson(reset))] : [],
      ["--metrics-port", String(METRICS_PORT)],
      ["--termination-log", "/dev/termination-log"],
      pod.args ?? [],
    ].flat(),
    ports: [{ name: "metrics", containerPort: METRICS_PORT, protocol: "TCP" }],
    ...probesOn("metrics"),
  };
}

function managerContainer(
  { port, publicUrl, probes }: NonNullable<Template["configManager"]>,
  { state, pod }: Template,
): Partial<Wire<V1Container>> {
  return {
    command: pod.command ?? ["sluice"],
    args: [
      ["config", "serve"],
      ["--settings", `${PIPELINE_FOLDER}/${PIPELINE_KEY}`],
      ["--state-dir", state?.path ?? ""],
      ["--host", "all", "--port", String(port)],
      ["--public-url", publicUrl],
      ["--termination-log", "/dev/termination-log"],
      pod.args ?? [],
    ].flat(),
    ports: [{ name: "http", containerPort: port, protocol: "TCP" }],
    ...(probes && probesOn("http")),
  };
}

const ENGINE_POD = {
  automountServiceAccountToken: false,
  enableServiceLinks: false,
  // As process 1, the engine would never get a SIGTERM that came before it had set its handler.
  shareProcessNamespace: true,
  terminationGracePeriodSeconds: 60,
};

/** The pods as they are before the spec's `podTemplate`. */
function ownTemplate(resource: Resource, revision: Revision, withTerms: boolean): PodTemplate {
  const { id, template, pipeline } = revision;
  const { pod, configManager } = template;
  const security = securityOf(revision);
  const own = ownVolumes(resource, revision);
  if (withTerms) own.push(termsVolume(resource, revision));
  const container = {
    name: CONTAINER,
    image: template.image,
    imagePullPolicy: pod.imagePullPolicy,
    command: pod.command,
    args: pod.args,
    env: environment(resource, template),
    envFrom: pod.envFrom,
    resources: pod.resources,
    volumeMounts: [
      ...own.map(({ name, mountPath }) => ({ name, mountPath })),
      ...(pod.volumeMounts ?? []),
    ],
    securityContext: security.container,
    ...(configManager
      ? managerContainer(configManager, template)
      : pipeline && engineContainer(resource.metadata.name, revision)),
  };
  const labels = {
    "app.kubernetes.io/name": labelOf(resource),
    ...(pipeline && { "app.kubernetes.io/component": configManager ? "config-manager" : "engine" }),
    ...pod.podLabels,
    ...childLabels(resource),
    [REVISION_LABEL]: id,
  };
  const spec = {
    containers: [container],
    volumes: [
      ...own.flatMap(({ name, source }) => (source ? [{ name, ...source }] : [])),
      ...(pod.volumes ?? []),
    ],
    restartPolicy: template.job ? "Never" : "Always",
    securityContext: security.pod,
    nodeSelector: pod.nodeSelector,
    tolerations: pod.tolerations,
    affinity: pod.affinity,
    serviceAccountName: pod.serviceAccountName,
    imagePullSecrets: pod.imagePullSecrets,
    ...(pipeline && ENGINE_POD),
  };
  // The client's types want quantities as text. The API server takes numbers too.
  return { metadata: { labels, annotations: pod.podAnnotations }, spec: spec as Wire<V1PodSpec> };
}

/** A resource that the container or the whole pod has a request or a limit for gets no default. */
function withRequests(template: PodTemplate, requests: Defaults["requests"] = {}): unknown {
  const { resources, containers: [main] = [] } = template.spec ?? {};
  const given = [resources, main?.resources].flatMap((one) =>
    Object.keys({ ...one?.requests, ...one?.limits }),
  );
  const missing = Object.entries(requests).filter(([name]) => !given.includes(name));
  if (missing.length === 0) return template;
  return merge(template, inMain({ resources: { requests: Object.fromEntries(missing) } }));
}

const inMain = (fields: object) => ({ spec: { containers: [{ name: CONTAINER, ...fields }] } });

export function podTemplate(
  resource: Resource,
  revision: Revision,
  { requests, labels }: Defaults,
  withTerms = false,
): PodTemplate {
  const own = ownTemplate(resource, revision, withTerms);
  const metadata = { ...own.metadata, labels: { ...labels, ...own.metadata?.labels } };
  const patched = merge({ ...own, metadata }, revision.template.pod.podTemplate) as PodTemplate;
  const terms = withTerms ? inMain({ env: [TERMS_ENV] }) : undefined;
  return merge(withRequests(patched, requests), terms) as PodTemplate;
}
