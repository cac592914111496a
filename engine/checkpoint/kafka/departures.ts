import type { Place } from "../../kafka/cluster.ts";
import { Parcel } from "../../kafka/wire/batch-builder.ts";
import { partitionFor } from "../../kafka/wire/partitioner.ts";
import type { Key, Row } from "../../record.ts";
import { INTERNAL_PACKING } from "./changelog.ts";
import { INTERNAL_MAX_BYTES } from "./layout.ts";
import { type Heard, IDLE_LEASE } from "./senders.ts";
import { type Mark, writeMark, writeRow } from "./transit.ts";

/** A mark goes to every partition, so an active sender makes few. Its rows speak for it too. */
const MARK_INTERVAL = 200;

/** The messages of one transaction for the repartition topics. */
export class Post {
  readonly #topics = new Map<string, Parcel[]>();

  parcels(): Parcel[] {
    return [...this.#topics.values()].flat();
  }

  /** By partition. */
  to(topic: string, count: number): Parcel[] {
    const parcels =
      this.#topics.get(topic) ??
      Array.from(
        { length: count },
        (_, partition) => new Parcel(topic, partition, INTERNAL_PACKING),
      );
    this.#topics.set(topic, parcels);
    return parcels;
  }
}

/** Sends one partition's rows to the partitions of their keys, and tells all how far it has got. */
export class Departures {
  readonly #topic: string;
  readonly #from: number;
  /** What the same partition of the topic hears, which is how an idle sender learns of the others. */
  readonly #heard: Heard;
  readonly #keyOf: (row: Row) => Key;
  #last: (Mark & { at: number }) | undefined;
  #unannounced = false;
  #newest = -Infinity;
  /** The event time of the rows that it has sent. */
  sent = -Infinity;

  constructor({ topic, partition }: Place, heard: Heard, keyOf = (row: Row) => row.key) {
    this.#topic = topic;
    this.#from = partition;
    this.#keyOf = keyOf;
    this.#heard = heard;
  }

  send(
    rows: readonly Row[],
    post: Post,
    clock: number,
    reject: (row: Row, cause: unknown) => void,
  ) {
    if (rows.length === 0) return;
    const parcels = post.to(this.#topic, this.#heard.words.length);
    for (const row of rows) {
      try {
        const key = this.#keyOf(row);
        const parcel = parcels[key === null ? 0 : partitionFor(key, parcels.length)] as Parcel;
        if (!parcel.add({ key, value: writeRow(this.#from, row), timestamp: clock })) {
          throw new Error(`it is larger than ${INTERNAL_MAX_BYTES / 2 ** 20} MiB`);
        }
        this.#newest = Math.max(this.#newest, row.timestamp);
        this.sent = Math.max(this.sent, Math.min(row.timestamp, row.horizon));
      } catch (error) {
        reject(row, error);
      }
    }
    this.#unannounced = true;
  }

  /** Whether `mark` is news that should go out now. */
  owes(mark: Mark, clock: number): boolean {
    const last = this.#last;
    const idle = mark.quietSince !== undefined;
    if (!last || mark.endedIn !== last.endedIn || idle !== (last.quietSince !== undefined))
      return true;
    if (idle && this.#heard.activeAt > last.at + IDLE_LEASE / 2) return true;
    return (this.#unannounced || mark.time > last.time) && clock - last.at >= MARK_INTERVAL;
  }

  announce(mark: Mark, post: Post, clock: number): void {
    // Idle senders renew their word when they hear of activity, so none may go unannounced.
    const said = this.#unannounced && mark.quietSince !== undefined ? { time: mark.time } : mark;
    const at = said.quietSince === undefined ? clock : Math.max(clock, this.#heard.activeAt);
    const message = {
      key: null,
      value: writeMark(this.#from, { ...said, newest: this.#newest }),
      timestamp: at,
    };
    for (const parcel of post.to(this.#topic, this.#heard.words.length)) parcel.add(message);
    this.#last = { ...said, at };
    this.#unannounced = false;
  }
}
