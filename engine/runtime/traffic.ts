import { DEAD_LETTERS } from "../../report/tap.ts";
import type { StreamRecord } from "../record.ts";
import { count, type Counts } from "./status.ts";
import type { Passing, Taps } from "./taps.ts";

/** Counts one batch's records at each node, by its id, and offers them to the taps. */
export class Traffic {
  readonly out: Counts = {};
  readonly errors: Counts = {};
  /** The node at which a record last failed. */
  failedAt: string | undefined;
  readonly #taps: Taps;

  constructor(taps: Taps) {
    this.#taps = taps;
  }

  /** A node has passed these on, or a sink has written them. */
  passed(node: string, records: Passing): void {
    if (records.length === 0) return;
    count(this.out, node, records.length);
    this.#taps.offer(node, records);
  }

  /** A record has failed at a node. If it is skipped, only a tap gets its dead letter. */
  failed(node: string, skipped: StreamRecord | undefined): void {
    count(this.errors, node);
    this.failedAt = node;
    if (skipped) this.#taps.offer(DEAD_LETTERS, [skipped]);
  }
}
