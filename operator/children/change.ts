import type { Condition } from "../../crds/stream-deployment/index.ts";
import type { Desired, Kind, KubeObject, Live } from "../kube/index.ts";

/** A resource of any of Sluice's kinds. */
export type Parent = Live<{ status?: { phase?: string; conditions?: Condition[] } }>;

/** One step of a plan. */
export type Change =
  /** Writes only if `live` differs. Without `live`, it never touches an object that exists. */
  | { verb: "apply"; kind: Kind; desired: Desired<unknown>; live?: KubeObject }
  /** Makes an object that is never changed afterwards. */
  | { verb: "create"; kind: Kind; desired: Desired<unknown> }
  /** Applies `desired` with the data that the ConfigMap `from` has, if that still exists. */
  | { verb: "copy"; kind: Kind; from: string; desired: Desired<unknown>; live?: KubeObject }
  /** Asks whether `desired` would be admitted once `replaces` is gone. Nothing is stored. */
  | { verb: "dryRun"; kind: Kind; desired: Desired<unknown>; replaces: KubeObject }
  | { verb: "patch"; kind: Kind; live: KubeObject; patch: object }
  | { verb: "delete"; kind: Kind; live: KubeObject };

/** A plan's changes, by part. They are made in order, and a refusal ends its own part and no other. */
export type Changes<Part extends string> = Partial<Record<Part, Change[]>>;

/** The changes that make an object as `desired` says, or remove it if nothing is desired. */
export function converge<T>(
  kind: Kind<T>,
  desired: Desired<T> | undefined,
  live: Live<T> | undefined,
): Change[] {
  if (desired) return [{ verb: "apply", kind, desired, live }];
  return live && !live.metadata.deletionTimestamp ? [{ verb: "delete", kind, live }] : [];
}
