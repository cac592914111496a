import type { State } from "../../state/state.ts";

interface Entry {
  readonly ids: readonly string[];
  /** Set if its acknowledgement may not have counted: until when to expect its messages again. */
  expectedUntil?: number;
}

const PREFIX = "batch:";
/** How many ids are remembered anyway, and how many at most. */
const [RECENT, MOST] = [100_000, 500_000];
const A_DAY = 86_400_000;

/**
 * The ids of the messages in recent batches. They are stored with each batch, and tell a second
 * delivery from a first: an ack id is no use after a crash, since it lasts only until its deadline.
 */
export class Seen {
  readonly #state: State;
  /** By batch, oldest first. */
  readonly #entries: Map<number, Entry>;
  readonly #ids = new Set<string>();
  readonly #doubted = new Set<number>();

  constructor(state: State) {
    this.#state = state;
    const stored = [...(state.entries(PREFIX) as Iterable<[string, Entry]>)]
      .map(([key, entry]) => [Number(key.slice(PREFIX.length)), entry] as const)
      .sort(([a], [b]) => a - b);
    this.#entries = new Map(stored);
    for (const [, { ids }] of stored) for (const id of ids) this.#ids.add(id);
    // The last run may have ended between storing its batch and acknowledging it.
    for (const [batch] of stored.slice(-1)) this.doubt(batch);
  }

  /** Has a batch's ids kept for longer, since its messages may come again behind a backlog. */
  doubt(batch: number): void {
    this.#doubted.add(batch);
  }

  /** Records a batch, and gives those of its messages that are new. Call it only in `read`. */
  admit<Message extends { id: string }>(batch: number, messages: readonly Message[], now: number) {
    const fresh = messages.filter(({ id }) => !this.#ids.has(id) && this.#ids.add(id));
    if (fresh.length > 0) this.#store(batch, { ids: fresh.map(({ id }) => id) });
    for (const doubted of this.#doubted) {
      const entry = this.#entries.get(doubted);
      if (entry) this.#store(doubted, { ...entry, expectedUntil: now + A_DAY });
    }
    this.#doubted.clear();
    this.#forget(batch, now);
    return fresh;
  }

  #store(batch: number, entry: Entry): void {
    this.#entries.set(batch, entry);
    this.#state.set(PREFIX + String(batch), entry);
  }

  #forget(latest: number, now: number): void {
    let newer = this.#ids.size;
    for (const [batch, { ids, expectedUntil = 0 }] of this.#entries) {
      newer -= ids.length;
      if (newer < RECENT || batch === latest) return;
      if (expectedUntil > now && this.#ids.size <= MOST) continue;
      for (const id of ids) this.#ids.delete(id);
      this.#entries.delete(batch);
      this.#state.delete(PREFIX + String(batch));
    }
  }
}
