import { setTimeout as sleep } from "node:timers/promises";

/** How long a sign-in waits for a new token while the old one is still good. */
const WAIT_FOR_RENEWAL = 1000;
/** How long a failure stands, so that one round of the brokers asks the issuer once. */
const PAUSE = 1000;

/** Its times are in milliseconds from when it was issued. */
export interface Token {
  readonly value: string;
  readonly expiresIn: number;
  /** The default is half its life, which is before any session that it opened is renewed. */
  readonly renewIn?: number;
}

/** Where tokens come from. */
export interface Issuer {
  /** Throws an `Outage` or a `PipelineError`, whose message holds no secret. */
  issue(): Promise<Token>;
  /** What to do if a broker refuses its token, in whole sentences. */
  readonly cure: string;
}

/** Keeps one token for all connections, and renews it when it is next needed. */
export class Tokens {
  readonly #issuer: Issuer;
  #held: { value: string; renewAt: number; expiresAt: number } | undefined;
  #renewal: Promise<string> | undefined;
  /** Until this time, `#renewal` is the answer. */
  #renewalStands = -Infinity;

  constructor(issuer: Issuer) {
    this.#issuer = issuer;
  }

  /** A token that has not expired. The issuer's failure shows only when there is none. */
  async current(): Promise<string> {
    if (this.#held && performance.now() < this.#held.renewAt) return this.#held.value;
    const renewal = this.#renew();
    if (this.#unexpired() === undefined) return renewal;
    const patience = sleep(WAIT_FOR_RENEWAL, undefined, { ref: false });
    const renewed = await Promise.race([renewal.catch(() => undefined), patience]);
    return renewed ?? this.#unexpired() ?? renewal;
  }

  /** Forgets a token that a broker has refused. */
  discard(value: string): void {
    if (this.#held?.value === value) this.#held = undefined;
  }

  #unexpired(): string | undefined {
    return this.#held && performance.now() < this.#held.expiresAt ? this.#held.value : undefined;
  }

  #renew(): Promise<string> {
    const askedAt = performance.now();
    if (this.#renewal && askedAt < this.#renewalStands) return this.#renewal;
    this.#renewalStands = Infinity;
    this.#renewal = this.#issuer.issue().then(
      ({ value, expiresIn, renewIn = expiresIn / 2 }) => {
        this.#held = { value, renewAt: askedAt + renewIn, expiresAt: askedAt + expiresIn };
        this.#renewalStands = -Infinity;
        return value;
      },
      (error: unknown) => {
        this.#renewalStands = performance.now() + PAUSE;
        throw error;
      },
    );
    return this.#renewal;
  }
}
