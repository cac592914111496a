import { ERRORS } from "./apis.ts";

interface Offset {
  topic: string;
  partition: number;
  offset: number;
  metadata: string | null;
  /** Of two commits, the one that was sent later counts, whichever transaction ends first. */
  order: number;
}

/** One group's offsets. Those of a transaction are pending until its marker comes. */
export class Offsets {
  readonly #committed = new Map<string, Offset>();
  readonly #pending = new Map<number, Offset[]>();
  #commits = 0;

  stage(producerId: number, offset: Omit<Offset, "order">): void {
    const earlier = this.#pending.get(producerId) ?? [];
    this.#pending.set(producerId, [...earlier, { ...offset, order: this.#commits++ }]);
  }

  endTransaction(producerId: number, _epoch: number, commit: boolean): void {
    for (const offset of (commit && this.#pending.get(producerId)) || []) {
      const key = `${offset.topic} ${offset.partition}`;
      if (offset.order > (this.#committed.get(key)?.order ?? -1)) this.#committed.set(key, offset);
    }
    this.#pending.delete(producerId);
  }

  forget(topic: string): void {
    for (const [key, offset] of this.#committed) {
      if (offset.topic === topic) this.#committed.delete(key);
    }
  }

  get(topic: string, partition: number, stable: boolean) {
    const none = { offset: -1, metadata: "" };
    const pending = [...this.#pending.values()].flat();
    if (stable && pending.some((one) => one.topic === topic && one.partition === partition)) {
      return { ...none, error: ERRORS.UNSTABLE_OFFSET_COMMIT };
    }
    return this.#committed.get(`${topic} ${partition}`) ?? none;
  }

  /** The partitions that have an offset, as a request lists them. */
  topics() {
    const byTopic = Map.groupBy(this.#committed.values(), ({ topic }) => topic);
    return Array.from(byTopic, ([name, all]) => ({
      name,
      partitions: all.map(({ partition }) => partition),
    }));
  }
}
