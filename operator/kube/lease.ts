import type { Logger } from "pino";
import { pause } from "./backoff.ts";
import type { Client } from "./client.ts";
import { isApiError, messageOf } from "./errors.ts";
import { type Lease, Leases } from "./kinds.ts";
import type { Live, Ref } from "./object.ts";

/** In milliseconds. The gap between the first two is what keeps two leaders apart. */
export interface LeaseTiming {
  /** How long others wait after the last renewal that they saw. */
  duration: number;
  /** How long the leader goes on after the last renewal that it sent. */
  renewDeadline: number;
  retryPeriod: number;
}

export interface ElectionOptions {
  lease: Required<Ref>;
  /** Unique to this process. */
  identity: string;
  log: Logger;
  timing?: LeaseTiming;
}

const TIMING: LeaseTiming = { duration: 15_000, renewDeadline: 10_000, retryPeriod: 2000 };

/** The API server refuses a Lease time that has fewer than six fractional digits. */
const microTime = () => new Date().toISOString().replace("Z", "000Z");

/**
 * Leadership, by a Lease. Only this process's monotonic clock is trusted: another's Lease
 * has run out when it has been seen unchanged for its whole duration.
 */
export class Election {
  readonly #client: Client;
  readonly #options: ElectionOptions;
  readonly #timing: LeaseTiming;
  #seen?: { lease: Live<Lease>; at: number };
  #leadsUntil = -Infinity;

  constructor(client: Client, options: ElectionOptions) {
    this.#client = client;
    this.#options = options;
    this.#timing = options.timing ?? TIMING;
  }

  /** Reads the clock, so it is right even in a process that has just woken from a long pause. */
  get leading(): boolean {
    return performance.now() < this.#leadsUntil;
  }

  /** Resolves once this process leads, or `signal` aborts. */
  async acquire(signal: AbortSignal): Promise<void> {
    for (;;) {
      await this.#claim(this.#timing.renewDeadline / 2, signal);
      if (this.leading || signal.aborted) return;
      const remaining = this.#othersTime();
      await pause(Math.min(this.#timing.retryPeriod, remaining > 0 ? remaining : Infinity), signal);
    }
  }

  /** Renews the Lease. Resolves once it is lost, or `signal` aborts. */
  async hold(signal: AbortSignal): Promise<void> {
    const remaining = () => this.#leadsUntil - performance.now();
    const { retryPeriod, renewDeadline } = this.#timing;
    // The period runs from the start of an attempt, so one that was slow is followed at once.
    for (let started = this.#leadsUntil - renewDeadline; ;) {
      await pause(Math.min(started + retryPeriod - performance.now(), remaining()), signal);
      if (signal.aborted || !this.leading) return;
      started = performance.now();
      await this.#claim(Math.min(renewDeadline / 2, remaining()), signal);
    }
  }

  /** Lets the next leader start at once. Call it only after the last write. */
  async release(): Promise<void> {
    if (!this.leading) return;
    this.#leadsUntil = -Infinity;
    const { log } = this.#options;
    try {
      await this.#vacate().catch((error: unknown) => {
        // A renewal that the stop cut off may have arrived after all.
        if (isApiError(error, 409)) return this.#vacate();
        throw error;
      });
    } catch (error) {
      log.warn({ error: messageOf(error) }, "cannot release the Lease; it will run out by itself");
    }
  }

  async #vacate(): Promise<void> {
    const call = { attempts: 1, timeout: this.#timing.retryPeriod };
    const lease = await this.#client.get(Leases, this.#options.lease, call);
    if (lease?.spec?.holderIdentity !== this.#options.identity) return;
    const spec = { ...lease.spec, holderIdentity: "", renewTime: microTime() };
    await this.#client.update(Leases, { ...lease, spec }, call);
  }

  /** Takes or renews the Lease, unless another holds it. */
  async #claim(timeout: number, signal: AbortSignal): Promise<void> {
    const { lease: ref, identity, log } = this.#options;
    const deadline = performance.now() + timeout;
    const call = () => ({
      attempts: 1,
      signal,
      timeout: Math.max(Math.ceil(deadline - performance.now()), 1),
    });
    const write = async (lease: Live<Lease> | undefined) => {
      const sent = performance.now();
      const spec = claimed(lease?.spec ?? {}, identity, this.#timing.duration);
      const written = lease
        ? await this.#client.update(Leases, { ...lease, spec }, call())
        : await this.#client.create(Leases, { metadata: ref, spec }, call());
      this.#seen = { lease: written, at: sent };
      this.#leadsUntil = sent + this.#timing.renewDeadline;
    };
    try {
      // A leader renews in one request, and reads the Lease only if someone has changed it.
      try {
        if (this.leading) {
          await write(this.#seen?.lease);
          return;
        }
      } catch (error) {
        if (!isApiError(error, 404, 409)) throw error;
      }
      const lease = await this.#client.get(Leases, ref, call());
      if (lease && lease.metadata.resourceVersion !== this.#seen?.lease.metadata.resourceVersion) {
        this.#seen = { lease, at: performance.now() };
      }
      // If the Lease was deleted, its last holder may still be at work.
      if (this.#othersTime() > 0) {
        this.#leadsUntil = -Infinity;
        return;
      }
      await write(lease);
    } catch (error) {
      if (signal.aborted || isApiError(error, 409)) return;
      log.warn({ ...ref, error: messageOf(error) }, "cannot take or renew the Lease");
    }
  }

  /** The milliseconds for which the Lease still belongs to another. */
  #othersTime(): number {
    const { holderIdentity, leaseDurationSeconds = 0 } = this.#seen?.lease.spec ?? {};
    if (!this.#seen || !holderIdentity || holderIdentity === this.#options.identity) return 0;
    return this.#seen.at + leaseDurationSeconds * 1000 - performance.now();
  }
}

function claimed(spec: NonNullable<Lease["spec"]>, identity: string, duration: number) {
  const now = microTime();
  const taken = spec.holderIdentity !== identity && {
    holderIdentity: identity,
    acquireTime: now,
    leaseTransitions: (spec.leaseTransitions ?? -1) + 1,
  };
  return { ...spec, ...taken, renewTime: now, leaseDurationSeconds: Math.ceil(duration / 1000) };
}
