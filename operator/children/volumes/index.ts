import { HANDS_OFF, type StateSettings } from "../../../crds/stream-deployment/state.ts";
import {
  controlledBy,
  type KubeObject,
  PersistentVolumeClaims as Claims,
} from "../../kube/index.ts";
import { type Change, converge } from "../change.ts";
import { childLabels, claimPrefix } from "../names.ts";
import { type Claim, claimSpec } from "./claim.ts";
import { listing, planMarks } from "./marks.ts";
import { sizingOf } from "./size.ts";

/** The names of the claims that `replicas` pods mount. */
export const claimNames = (resource: KubeObject, replicas: number) =>
  Array.from({ length: replicas }, (_, replica) => `${claimPrefix(resource)}${replica}`);

/** With an owner, Kubernetes deletes the claim with the resource. That needs no finalizer. */
const ownersOf = (resource: KubeObject, { retention }: StateSettings) =>
  retention === "Delete" ? [controlledBy(resource)] : [];

const isStaying = ({ metadata }: Claim) => !metadata.deletionTimestamp;

function mark(resource: KubeObject, state: StateSettings, live: Claim): Change[] {
  const { ownerReferences = [], annotations, resourceVersion } = live.metadata;
  const others = ownerReferences.filter(({ uid }) => uid !== resource.metadata.uid);
  const owners = [...others, ...ownersOf(resource, state)];
  const marked = Object.entries(HANDS_OFF).every(([key, value]) => annotations?.[key] === value);
  if (marked && owners.length === ownerReferences.length) return [];
  const metadata = { resourceVersion, ownerReferences: owners, annotations: HANDS_OFF };
  return [{ verb: "patch", kind: Claims, live, patch: { metadata } }];
}

function resize(live: Claim, size: string): Change[] {
  const { request } = sizingOf(live, size);
  if (request === undefined) return [];
  const patch = { spec: { resources: { requests: { storage: request } } } };
  return [{ verb: "patch", kind: Claims, live, patch }];
}

/** Covers every claim, also those that no replica uses now. */
export function planRetention(
  resource: KubeObject,
  state: StateSettings,
  claims: Claim[],
): Change[] {
  return claims.filter(isStaying).flatMap((live) => mark(resource, state, live));
}

/** `state`, with the labels that its claims inherit under its own. */
export const inheriting = (state: StateSettings, labels: Record<string, string>) => ({
  ...state,
  labels: { ...labels, ...state.labels },
});

/** Creates the claims in `needed`, and sizes and marks those that exist. It never deletes one. */
export function planVolumes(
  resource: KubeObject,
  state: StateSettings,
  needed: string[],
  claims: Claim[],
): Record<"create" | "resize" | "mark", Change[]> {
  const marks = { labels: state.labels ?? {}, annotations: state.annotations ?? {} };
  const existing = new Set(claims.map(({ metadata }) => metadata.name));
  const claim = (name: string) => ({
    metadata: {
      name,
      namespace: resource.metadata.namespace,
      labels: { ...marks.labels, ...childLabels(resource) },
      annotations: { ...listing(marks).annotations, ...HANDS_OFF },
      ownerReferences: ownersOf(resource, state),
    },
    spec: claimSpec(state),
  });
  return {
    create: needed
      .filter((name) => !existing.has(name))
      .flatMap((name) => converge(Claims, claim(name), undefined)),
    resize: state.enabled ? claims.flatMap((live) => resize(live, state.size)) : [],
    mark: claims.filter(isStaying).flatMap((live) => planMarks(live, marks)),
  };
}
