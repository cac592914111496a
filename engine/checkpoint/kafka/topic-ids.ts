import type { TopicPartition } from "../../kafka/cluster.ts";
import type { State } from "../../state/state.ts";
import type { Replica } from "./replica.ts";

/**
 * The id that each partition's topic had when this member last committed for it. Kafka deletes a
 * group's offsets with their topic, so without a changelog nothing else shows that there was another.
 */
export class TopicIds {
  readonly #group: string;
  /** By topic. */
  readonly #tables: ReadonlyMap<string, State<string>>;

  constructor({ store, group, sources }: Replica) {
    this.#group = group.name;
    this.#tables = new Map(
      sources.map(({ node: { name }, options }) => [
        options.topic,
        store.table<string>({ role: "source", name, partition: "", table: "topicIds" }),
      ]),
    );
  }

  get({ topic, partition }: TopicPartition): string | undefined {
    return this.#tables.get(topic)?.get(`${this.#group} ${partition}`);
  }

  set(place: TopicPartition, id: string | undefined): void {
    if (id === undefined || id === this.get(place)) return;
    this.#tables.get(place.topic)?.set(`${this.#group} ${place.partition}`, id);
  }
}
