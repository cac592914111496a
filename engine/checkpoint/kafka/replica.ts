import type { Decoder } from "../../connectors/kafka/decoder.ts";
import type { KafkaSourceOptions } from "../../connectors/kafka/options.ts";
import type { Cluster } from "../../kafka/cluster.ts";
import type { Run } from "../../runtime/run.ts";
import type { Caller } from "../../runtime/scope.ts";
import type { SourceSetup } from "../../runtime/source-input.ts";
import type { Cache } from "./cache.ts";
import type { Group } from "./choose.ts";
import type { Member } from "./member.ts";

/** A source whose partitions the members of a group share. */
export interface SharedSource extends SourceSetup {
  readonly options: KafkaSourceOptions;
  readonly decoder: Decoder;
  /** How many partitions it had when the group first read it. Later ones are read whole. */
  readonly first: number;
  /** The epoch that its committed offsets were in when it was opened. */
  readonly epoch?: string;
  /** Where a Job's input ends, by partition. */
  readonly ends: readonly number[] | undefined;
}

/** One member of a group, with all that outlasts its partitions. Its topology has repartitions. */
export interface Replica extends Run {
  readonly group: Group;
  /** It speaks for the group in logs and errors. */
  readonly caller: Caller;
  readonly cluster: Cluster;
  readonly member: Member;
  readonly sessionTimeout: number;
  readonly cache: Cache;
  readonly sources: readonly SharedSource[];
}
