/**
 * Binds the chart's admission policies to each namespace that a cluster filter selects. They bind
 * whatever has the label below. The gate sets it to `pending`, waits until the API server refuses a
 * probe there, vets the record that tenants could write until then, and sets it to `true`. If the
 * probe is not refused, the value is `false`. Each step may be repeated after a crash.
 */
import { MANAGED } from "../../crds/stream-deployment/names.ts";
import type { ClusterFilter } from "../../filters/cluster.ts";
import type { Context } from "../context.ts";
import { ConfigMaps, isApiError, type KubeObject, Namespaces } from "../kube/index.ts";
import { createVetter } from "./vet.ts";

export const GUARD_LABEL = "sluice.dev/guarded";

/** `charts/sluice/templates/admission/records.yaml` refuses this name, in these words. */
const PROBE = { name: "sluice-guard-probe", refusal: "The guard is in force." };

/** How long the API server gets to notice the label. */
const LONGEST_WAIT = 3000;
const PROBE_AGAIN = 50;
/** Nothing announces that the policies have come or gone. */
const CHECK_AGAIN = 5 * 60_000;

interface Standing {
  /** Whether the record has been vetted, or needs no vetting. Until then, nothing is judged. */
  cleared: boolean;
  /** Whether the policies are in force. Absent if no cluster filter selects the namespace. */
  guarded?: boolean;
  /** The milliseconds until the next look. */
  lookAgain: number;
}

export class Guard {
  readonly #context: Context;
  readonly #vet: ReturnType<typeof createVetter>;
  /** When each wait for the policies ends, by `performance.now()`. */
  readonly #waits = new Map<string, number>();
  /** The last check of each namespace, and the label that it left. */
  readonly #checks = new Map<string, { label?: string; guarded: boolean; until: number }>();

  constructor(context: Context) {
    this.#context = context;
    this.#vet = createVetter(context);
  }

  /** Takes the next step for a namespace. A record that was read before is stale unless `cleared`. */
  async reconcile(
    name: string,
    namespace: KubeObject | undefined,
    filters: readonly ClusterFilter[],
  ): Promise<Standing> {
    const label = namespace?.metadata.labels?.[GUARD_LABEL];
    const selected = filters.length > 0;
    if (!selected || !namespace || namespace.metadata.deletionTimestamp) {
      for (const memory of [this.#waits, this.#checks]) memory.delete(name);
      if (!selected && label !== undefined) await this.#label(name, null);
      return { cleared: true, lookAgain: Infinity };
    }
    const known = this.#lastCheck(name, label);
    if (known) return known;
    if (label === "true" || label === "false") await this.#check(name, label, filters);
    else await this.#begin(name, label, filters);
    return { cleared: false, lookAgain: this.#waits.has(name) ? PROBE_AGAIN : 0 };
  }

  forget(): void {
    for (const memory of [this.#waits, this.#checks]) memory.clear();
  }

  /** What the last check found, unless it is old or the label has changed since. */
  #lastCheck(name: string, label: string | undefined): Standing | undefined {
    const check = this.#checks.get(name);
    if (!check || check.label !== label) return undefined;
    const lookAgain = check.until - performance.now();
    return lookAgain > 0 ? { cleared: true, guarded: check.guarded, lookAgain } : undefined;
  }

  async #begin(
    name: string,
    label: string | undefined,
    filters: readonly ClusterFilter[],
  ): Promise<void> {
    this.#context.clusterFilters.cleared.delete(name);
    if (label === undefined && !(await this.#label(name, "pending"))) {
      this.#waits.delete(name);
      this.#remember(name, label, false);
      return;
    }
    const end = this.#waits.get(name) ?? performance.now() + LONGEST_WAIT;
    this.#waits.set(name, end);
    const guarded = await this.#isInForce(name);
    if (!guarded && performance.now() < end) return;
    if (guarded) await this.#vet(name, filters);
    await this.#conclude(name, label ?? "pending", guarded);
    this.#waits.delete(name);
  }

  async #check(name: string, label: string, filters: readonly ClusterFilter[]): Promise<void> {
    const guarded = await this.#isInForce(name);
    if (guarded && label === "false") await this.#vet(name, filters);
    if (label === String(guarded)) this.#remember(name, label, guarded);
    else await this.#conclude(name, label, guarded);
  }

  async #conclude(name: string, before: string, guarded: boolean): Promise<void> {
    const labelled = await this.#label(name, String(guarded));
    this.#remember(name, labelled ? String(guarded) : before, guarded);
  }

  #remember(name: string, label: string | undefined, guarded: boolean): void {
    this.#checks.set(name, { label, guarded, until: performance.now() + CHECK_AGAIN });
  }

  /** False if the operator may not, as when the chart installs no policies. */
  async #label(name: string, value: string | null): Promise<boolean> {
    const patch = { metadata: { labels: { [GUARD_LABEL]: value } } };
    try {
      await this.#context.client.patch(Namespaces, { name }, patch);
      return true;
    } catch (error) {
      if (!isApiError(error, 403, 422)) throw error;
      const fields = { namespace: name, error: error.message };
      this.#context.log.warn(fields, `cannot set the label ${GUARD_LABEL}`);
      return false;
    }
  }

  async #isInForce(namespace: string): Promise<boolean> {
    const metadata = { namespace, name: PROBE.name, labels: MANAGED };
    try {
      await this.#context.client.create(ConfigMaps, { metadata }, { dryRun: true });
      return false;
    } catch (error) {
      if (isApiError(error, 400, 403, 409, 422)) return error.message.includes(PROBE.refusal);
      throw error;
    }
  }
}
