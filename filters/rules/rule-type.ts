import type { Follower, Proofs } from "../proofs.ts";
import type { Labels } from "../selector.ts";
import type { Fields } from "./fields.ts";

/** What a rule may know besides the release. */
export interface Situation {
  now: number;
  /** Undefined where there is no cluster to ask. */
  clusterVersion?: string;
  /** Whether the release differs from the one that is accepted. */
  isChange: boolean;
  /** When the release was first on offer. Undefined without the accepted record. */
  offeredAt?: number;
  image?: string;
  /** The labels of the release's namespace. */
  labels: Labels;
  /** Undefined where there is no cluster to ask. */
  proofs?: Proofs;
  /** Whether a deployment in another namespace follows the same service. */
  follows: (follower: Follower) => boolean;
}

/** The value at a rule's key. */
export interface Found {
  value: string;
  /** The same key's value in each release that this one would replace, if those are known. */
  replaced: () => (string | undefined)[] | undefined;
}

/**
 * Undefined if the rule holds. `fails` goes on from the key and its value, as in "is not below 2";
 * `until` is when time alone will change that. `needs` names what the rule cannot be judged without.
 */
export type Outcome = undefined | { fails: string; until?: number } | { needs: Missing };

/** What a rule can lack outside a cluster. */
export type Missing = "record" | "clusterVersion" | "cluster";

/** A rule type that tests the value at `key`. */
export interface KeyRuleType {
  /** Its fields besides `type`, `key` and `extract`. */
  fields: readonly string[];
  defaultKey?: string;
  compile(fields: Fields): (found: Found, situation: Situation) => Outcome;
  /** A warning, if valid fields look like a slip that would let releases through. */
  doubt?(fields: Fields): string | undefined;
  /**
   * For a type that looks at the value alone: the values at and just inside the edges of what a
   * rule admits. They show whether rules can pass together.
   */
  edges?(fields: Fields): string[];
  /** The order that `edges` are in. */
  scale?: "version" | "date";
}

/** What an `approve` gives to the release that it names. */
export interface Grant {
  by: string;
  until?: number;
  /** The rule types that it sets aside. */
  waives: string[];
}

/** A rule type that names releases by the value at `key`, to approve or to recall them. */
export interface NamingRuleType extends Pick<KeyRuleType, "fields" | "defaultKey" | "doubt"> {
  names(
    fields: Fields,
    key: string,
  ): {
    matches: (value: string) => boolean;
    /** Whether the rule knows the images of a repository only by their tags. */
    restsOnTag?: (repository: string) => boolean;
  };
  /** Without it, the rule rejects what it names. */
  grant?(fields: Fields): Grant;
}

/** A rule type that has no key, and decides whether a change may happen now. */
export interface ChangeRuleType {
  fields: readonly string[];
  schedule(fields: Fields): (situation: Situation) => Outcome;
}
