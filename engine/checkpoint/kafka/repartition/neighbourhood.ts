/**
 * The sides of a join or merge may pass different numbers of repartitions. After an idle time, one
 * side's records then arrive first, and the other must not pass for idle while its own are on their
 * way. So a reader believes reports of idle senders only if the other inputs of its task agree.
 */
import type { Input } from "../../../runtime/input.ts";
import type { RepartitionReader } from "./reader.ts";
import { allIdle, isActive, type Senders } from "./senders.ts";

interface Inputs {
  readonly readers: readonly RepartitionReader[];
  readonly sources: readonly Input[];
}

export class Neighbourhood {
  readonly #reader: RepartitionReader;
  readonly #parallel: Inputs;
  readonly #upstream: Inputs;
  /** Whether a parallel input was active when it last looked. */
  #wasActive = false;

  /** `parallel` and `upstream` are as `neighboursOf` gives them. */
  constructor(reader: RepartitionReader, parallel: Inputs, upstream: Inputs) {
    this.#reader = reader;
    this.#parallel = parallel;
    this.#upstream = upstream;
  }

  /** The reports of the reader's senders, as far as they can be believed. */
  reports(): Senders {
    const { senders, epoch, cursor } = this.#reader;
    // When the other side becomes active, old reports are outdated, so their senders renew them.
    // That is done only once: with slow batches, renewals could never catch up with another topic.
    const others = this.#parallel.readers.map((other) => other.senders);
    const active =
      others.some(({ words }) => words.some(isActive)) || this.#hasActiveSource(this.#parallel);
    if (active && !this.#wasActive) {
      senders.activeAt = Math.max(
        senders.activeAt,
        Date.now(),
        ...others.map(({ activeAt }) => activeAt),
      );
    }
    this.#wasActive = active;

    // In these cases a sender has become active, or is about to, and its report is still to come.
    const ownSaysIdle = senders.words[cursor.partition]?.quietSince !== undefined;
    const outdated =
      (ownSaysIdle && this.#hasActiveSource(this.#upstream)) ||
      !this.#upstream.readers.every((other) => allIdle(other.senders, epoch));
    return outdated ? { ...senders, activeAt: Infinity } : senders;
  }

  #hasActiveSource({ sources }: Inputs): boolean {
    return sources.some((source) => source.progress().quietFor < this.#reader.idleTimeout);
  }
}
