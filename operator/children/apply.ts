import {
  ApiError,
  ConfigMaps,
  type Desired,
  isApiError,
  isVanishing,
  type Kind,
  type Kit,
  NameTakenError,
} from "../kube/index.ts";
import type { Change, Changes, Parent } from "./change.ts";
import { controllerOf, inheritedLabels, ownership } from "./names.ts";
import type { Options } from "../options.ts";
import type { Finding } from "../stream-deployments.ts";

/** A change that the cluster would not take. It is reported, since trying at once is no use. */
interface Refusal extends Finding {
  /** When to try again, in milliseconds, if no watch would tell that the obstacle is gone. */
  retryAfter?: number;
}

export type Refusals<Part extends string = string> = Partial<Record<Part, Refusal>>;

/** The API server calls a field that does not fit the object's type an error of its own. */
const MISTYPED = /^failed to create typed patch object \(.*?\): /;

/** Admission answers with any status: a policy's denial is 422, and a webhook that is down 500. */
const BY_ADMISSION = /ValidatingAdmissionPolicy|admission webhook|failed calling webhook/;

function refusalOf(error: unknown, resource: Parent, change: Change): Refusal {
  const { name } = "desired" in change ? change.desired.metadata : change.live.metadata;
  const object = `${change.kind.kind} "${name}"`;
  if (error instanceof NameTakenError) {
    if (ownership(resource, error.existing) === "predecessor") {
      const message = `the ${object} is being deleted with an earlier resource of this name`;
      return { reason: "ClaimTerminating", message, retryAfter: 15_000 };
    }
    const message = `the ${object} belongs to someone else: remove it, or rename this resource`;
    return { reason: "NameConflict", message, retryAfter: 15_000 };
  }
  if (!isApiError(error)) throw error;
  // A quota, a policy or a storage class may change. What is invalid stays so.
  const passing = error.code === 400 || error.code === 403 || BY_ADMISSION.test(error.message);
  if (!passing && error.code !== 422 && !MISTYPED.test(error.message)) throw error;
  const message = `Kubernetes refuses the ${object}: ${error.message.replace(MISTYPED, "")}`;
  return { reason: "Refused", message, retryAfter: passing ? 60_000 : undefined };
}

async function requireFreeName({ client }: Kit, kind: Kind, { metadata }: Desired<unknown>) {
  const existing = await client.get(kind, metadata);
  if (existing) throw new NameTakenError(existing);
}

async function create(kit: Kit, resource: Parent, kind: Kind, desired: Desired<unknown>) {
  try {
    // A conflict that is known already is checked by reading, so that it costs no writes.
    if (resource.status?.conditions?.some(({ reason }) => reason === "NameConflict")) {
      await requireFreeName(kit, kind, desired);
    }
    await kit.apply(kind, desired, undefined);
  } catch (error) {
    if (!(error instanceof NameTakenError) || ownership(resource, error.existing) !== "ours")
      throw error;
    // Ours, and yet not in the cache: either it has lost its labels, or the cache is behind.
    if (!controllerOf(error.existing)) throw new ApiError(409, { message: error.message });
    await kit.apply(kind, desired, error.existing);
  }
}

async function make(kit: Kit, resource: Parent, change: Change): Promise<unknown> {
  const { kind } = change;
  switch (change.verb) {
    case "apply":
      return change.live
        ? kit.apply(kind, change.desired, change.live)
        : create(kit, resource, kind, change.desired);
    case "create":
      await requireFreeName(kit, kind, change.desired);
      return kit.client.create(kind, change.desired);
    case "copy": {
      const { desired, from: name, live } = change;
      const original = await kit.client.get(ConfigMaps, { ...desired.metadata, name });
      const { data, binaryData } = original ?? {};
      return original && kit.apply(ConfigMaps, { ...desired, data, binaryData }, live);
    }
    case "dryRun": {
      const { desired, replaces } = change;
      if (replaces.kind !== kind.kind) await requireFreeName(kit, kind, desired);
      const metadata = { ...desired.metadata, name: `${desired.metadata.name}-dry-run` };
      return kit.client.apply(kind, { ...desired, metadata }, { dryRun: true });
    }
    case "patch":
      return kit.client.patch(kind, change.live.metadata, change.patch);
    case "delete":
      return kit.client.delete(kind, change.live.metadata);
  }
}

/** The change, with `labels` under those that its object has of its own. */
function labelled(change: Change, labels: Record<string, string>): Change {
  if (!("desired" in change)) return change;
  const { desired } = change;
  const metadata = { ...desired.metadata, labels: { ...labels, ...desired.metadata.labels } };
  return { ...change, desired: { ...desired, metadata } };
}

/** Makes the changes. What the cluster refuses is returned; any other failure is thrown. */
export async function apply<Part extends string>(
  kit: Kit & { options: Options },
  resource: Parent,
  changes: Changes<Part>,
): Promise<Refusals<Part>> {
  const refusals: Refusals<Part> = {};
  const inherited = inheritedLabels(resource, kit.options);
  for (const part of Object.keys(changes) as Part[]) {
    for (const change of changes[part] ?? []) {
      try {
        await make(kit, resource, labelled(change, inherited));
      } catch (error) {
        if (isVanishing(error)) throw error;
        const refusal = refusalOf(error, resource, change);
        refusals[part] ??= refusal;
        // The changes to claims do not depend on each other.
        if (part === "workload" || part === "network") break;
      }
    }
  }
  return refusals;
}
