import { hash } from "node:crypto";
import type { V1PodSpec, V1PodTemplateSpec } from "@kubernetes/client-node";
import { type DevSessionSpec, RESTART_ANNOTATION } from "../../crds/dev-session/index.ts";
import { parseQuantity } from "../../crds/stream-deployment/quantity.ts";
import { DEPLOYMENT_VARIABLE, PATHS } from "../../session/contract/report.ts";
import { childLabels, inheritedLabels, claimPrefix, CONTAINER } from "../children/names.ts";
import { configurationDigest, type Reference, referencesOf } from "../children/references.ts";
import { keySecretOf, type Session, SESSION_PORT } from "../dev-sessions.ts";
import { canonicalJson, type KubeObject, type Wire } from "../kube/index.ts";
import { settingsOf } from "./inheritance.ts";
import type { Observed } from "./observe.ts";

/** A digest of all that a pod was made from, but for its image. */
export const SETTINGS_ANNOTATION = "sluice.dev/settings";
/** The image that the operator asked for. An admission webhook may rewrite the one in the spec. */
export const IMAGE_ANNOTATION = "sluice.dev/image";

const HOME = "/home/node";
const MOUNTS = "/etc/sluice-session";
const DEFAULT_LIMITS = { cpu: "2", memory: "2Gi" };
const DEFAULT_REQUESTS = { cpu: "50m", memory: "256Mi" };

export const restartedAt = ({ metadata }: KubeObject) =>
  metadata.annotations?.[RESTART_ANNOTATION] ?? "";

/** Without a request, Kubernetes would reserve the whole limit. A default never crosses what is given. */
function resourcesOf({ resources: { limits = {}, requests = {} } = {} }: DevSessionSpec) {
  const filled = { limits: { ...limits }, requests: { ...requests } };
  for (const name of ["cpu", "memory"] as const) {
    const sorted = (usual: string, given: string | number = usual) =>
      [usual, given].sort((a, b) => parseQuantity(a) - parseQuantity(b));
    filled.limits[name] ??= sorted(DEFAULT_LIMITS[name], requests[name])[1] ?? "";
    filled.requests[name] ??= sorted(DEFAULT_REQUESTS[name], limits[name])[0] ?? "";
  }
  return filled;
}

/** The session learns the values that it must not commit or log from a mount of just those keys. */
const secretVolume = ({ name, keys }: Reference, index: number) => ({
  name: `sluice-secret-${index}`,
  mountPath: `${MOUNTS}/secrets/${index}`,
  secret: {
    secretName: name,
    optional: true,
    items: keys?.map((key, place) => ({ key, path: String(place) })),
  },
});

function ownVolumes(session: Session, { repository }: DevSessionSpec, read: Reference[]) {
  const { secretName } = repository;
  const persistentVolumeClaim = { claimName: `${claimPrefix(session)}0` };
  const secrets = [...Map.groupBy(read, ({ kind, name }) => `${kind}/${name}`).values()]
    .flatMap(([first, ...more]) => (first?.kind === "Secret" ? [[first, ...more] as const] : []))
    .map((uses) => ({
      ...uses[0],
      keys: uses.every(({ keys }) => keys) ? uses.flatMap(({ keys = [] }) => keys) : undefined,
    }));
  return [
    { name: "sluice-home", mountPath: HOME, persistentVolumeClaim },
    { name: "sluice-tmp", mountPath: "/tmp", emptyDir: {} },
    {
      name: "sluice-key",
      mountPath: `${MOUNTS}/key`,
      secret: { secretName: keySecretOf(session) },
    },
    ...(secretName
      ? [{ name: "sluice-git", mountPath: `${MOUNTS}/git`, secret: { secretName } }]
      : []),
    ...secrets.map(secretVolume),
  ];
}

function argumentsOf({ owner, repository, autoCommit }: DevSessionSpec): string[] {
  const flags = {
    repository: repository.url,
    branch: repository.branch,
    path: repository.path,
    home: HOME,
    port: SESSION_PORT,
    "commit-delay": autoCommit.delay,
    owner,
    "key-file": `${MOUNTS}/key/key`,
    "git-credentials": `${MOUNTS}/git`,
    secrets: `${MOUNTS}/secrets`,
    "termination-log": "/dev/termination-log",
  };
  // The kubelet would read `$(NAME)` as a variable, and `$$` as one `$`.
  const words = Object.entries(flags).map(([name, value]) =>
    `--${name}=${value}`.replaceAll("$", "$$$$"),
  );
  return ["session", "run", ...words, ...(autoCommit.enabled ? [] : ["--no-auto-commit"])];
}

function podSpec(session: Session, spec: DevSessionSpec, { deployment }: Observed) {
  const settings = settingsOf(spec, deployment);
  const own = ownVolumes(session, spec, referencesOf(settings));
  const fixed = Object.entries({ HOME, [DEPLOYMENT_VARIABLE]: spec.deployment ?? "" });
  const container = {
    name: CONTAINER,
    command: ["sluice"],
    args: argumentsOf(spec),
    env: [
      ...fixed.map(([name, value]) => ({ name, value })),
      ...settings.env.filter(({ name }) => !fixed.some(([other]) => other === name)),
    ],
    envFrom: settings.envFrom,
    resources: resourcesOf(spec),
    ports: [{ name: "editor", containerPort: SESSION_PORT, protocol: "TCP" }],
    readinessProbe: {
      httpGet: { path: PATHS.ready, port: "editor" },
      periodSeconds: 2,
      timeoutSeconds: 5,
      // A build that takes all the processor time must not take the editor away.
      failureThreshold: 15,
    },
    volumeMounts: [
      ...own.map(({ name, mountPath }) => ({ name, mountPath })),
      ...settings.volumeMounts,
    ],
    securityContext: {
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: true,
      capabilities: { drop: ["ALL"] },
    },
  };
  return {
    containers: [container] as const,
    volumes: [...own.map(({ mountPath, ...volume }) => volume), ...settings.volumes],
    imagePullSecrets: spec.imagePullSecrets,
    securityContext: {
      runAsNonRoot: true,
      runAsUser: 1000,
      runAsGroup: 1000,
      fsGroup: 1000,
      fsGroupChangePolicy: "OnRootMismatch",
      seccompProfile: { type: "RuntimeDefault" },
    },
    automountServiceAccountToken: false,
    enableServiceLinks: false,
    // Process 1 is then the pod's own, which reaps what terminals and hooks leave behind.
    shareProcessNamespace: true,
    terminationGracePeriodSeconds: 60,
  };
}

export function podTemplate(
  session: Session,
  spec: DevSessionSpec,
  image: string,
  observed: Observed,
): Wire<V1PodTemplateSpec> {
  const pod = podSpec(session, spec, observed);
  const values = configurationDigest(observed.references, session.metadata.uid);
  const annotations = {
    [SETTINGS_ANNOTATION]: hash("sha256", canonicalJson([pod, values])).slice(0, 16),
    [IMAGE_ANNOTATION]: image,
    [RESTART_ANNOTATION]: restartedAt(session),
  };
  const labels = {
    ...inheritedLabels(session, observed.options),
    "app.kubernetes.io/component": "session",
    ...childLabels(session),
  };
  // The client's types want quantities as text. The API server takes numbers too.
  const whole = { ...pod, containers: [{ ...pod.containers[0], image }] } as Wire<V1PodSpec>;
  return { metadata: { labels, annotations }, spec: whole };
}
