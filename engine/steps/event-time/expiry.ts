import { type Duration, milliseconds } from "../../../validation/duration.ts";
import type { Row } from "../../record.ts";
import type { StepContext } from "../../step.ts";
import { Agenda } from "./agenda.ts";
import type { Schedule, Turn } from "./turn.ts";

/** Ends a key's state after `ttl` of event time without a record of the key. */
export class Expiry implements Schedule<number> {
  /** The time of each key's newest record. */
  readonly agenda: Agenda<number>;
  readonly keyed = true;
  readonly #ttl: number;
  readonly #expire: (key: string, turn: Turn) => void;

  constructor(ttl: Duration, context: StepContext, expire: (key: string, turn: Turn) => void) {
    this.agenda = new Agenda(context.state("expiry"));
    this.#ttl = milliseconds(ttl);
    this.#expire = expire;
  }

  /**
   * Call it before a record reads its key's state. A key that is behind the others expires by the
   * gaps between its own records, and is kept for `ttl` from the time that the others have reached.
   */
  renew(key: string, { timestamp, ahead }: Row, turn: Turn): void {
    const time = ahead ? turn.now : timestamp;
    const last = this.agenda.get(key)?.[1] ?? time;
    if (time >= last + this.#ttl) this.#expire(key, turn);
    const newest = Math.max(last, time);
    this.agenda.set(key, Math.max(newest, turn.now) + this.#ttl, newest);
  }

  fire(key: string, _due: number, _last: number, turn: Turn): void {
    this.#expire(key, turn);
  }
}
