import { allRules, type Filter } from "./filter.ts";

/** On a Namespace: a label selector of the namespaces whose own rules may name it in `provenIn`. */
export const PROVES_FOR_ANNOTATION = "sluice.dev/proves-for";

/** A StreamDeployment in a namespace that `provenIn` names. */
export interface Follower {
  name: string;
  /** Its `spec.service`. */
  service?: string;
  /**
   * Each unbroken stretch in which it ran an image, past probation, with data flowing and no
   * rollback. Times are in RFC 3339, and a stretch with no `until` still lasts.
   */
  runs: readonly { image: string; since: string; until?: string }[];
  /** Why it proves nothing at present, such as "is on probation". */
  problem?: string;
}

/** What a namespace can prove, and to whom. */
export interface ProvingNamespace {
  /** Its annotation `sluice.dev/proves-for`. Without one, only cluster rules may name it. */
  provesFor?: string;
  followers: readonly Follower[];
}

/** By the namespace's name. One that is left out proves nothing. */
export type Proofs = ReadonlyMap<string, ProvingNamespace>;

/** The namespaces that the `provenIn` rules of a filter name. */
export function provingNamespaces(filter: Filter): string[] {
  const names = allRules(filter).flatMap(({ written: { type, namespace } }) =>
    type === "provenIn" && typeof namespace === "string" ? [namespace.trimEnd()] : [],
  );
  return [...new Set(names)].sort();
}
