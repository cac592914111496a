import type {
  KafkaSinkSettings,
  KafkaSourceSettings,
} from "../../../crds/pipeline/connectors/kafka.ts";
import type { Serializer } from "../../formats/serializer.ts";

/** A manifest's settings, where a program may also give a serializer as the `format`. */
type Options<Settings extends { format?: string }, Value> = Omit<Settings, "format"> & {
  format?: Settings["format"] | Serializer<Uint8Array, Value>;
};

export type KafkaSourceOptions<Value = unknown> = Options<KafkaSourceSettings, Value>;
export type KafkaSinkOptions<Value = unknown> = Options<KafkaSinkSettings, Value>;

/** What a consumer group needs to know of a Kafka source. */
export interface KafkaSetup {
  readonly options: KafkaSourceOptions;
  readonly baseDir: string;
}
