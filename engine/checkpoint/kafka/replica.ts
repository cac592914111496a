import type { Cluster } from "../../kafka/cluster.ts";
import type { Decoder } from "../../connectors/kafka/decoder.ts";
import type { KafkaSourceOptions } from "../../connectors/kafka/options.ts";
import type { Pipeline } from "../../pipeline.ts";
import type { Alarm } from "../../runtime/alarm.ts";
import type { Ledger } from "../../runtime/ledger.ts";
import type { Outputs } from "../../runtime/outputs.ts";
import type { Caller, RunScope } from "../../runtime/scope.ts";
import type { Store } from "../../state/store.ts";
import type { Cache } from "./cache.ts";
import type { Group } from "./choose.ts";
import type { Member } from "./member.ts";
import type { Stage } from "./stages.ts";

/** What the engine gives a run in a group. */
export interface GroupRun {
  readonly pipeline: Pipeline;
  readonly group: Group;
  readonly store: Store;
  readonly scope: RunScope;
  readonly member: string | undefined;
  /** Stop after this many records have been read. */
  readonly count: number;
  readonly alarm: Alarm;
  readonly onCommit: (number: number, committed: { ledger: Ledger }) => void;
}

export interface SharedSource {
  readonly name: string;
  readonly options: KafkaSourceOptions;
  readonly caller: Caller;
  readonly decoder: Decoder;
  /** How many partitions it had when the group first read it. Later ones are read whole. */
  readonly first: number;
  /** Where a Job's input ends, by partition. */
  readonly ends: readonly number[] | undefined;
}

/** One member of a group, with all open that outlasts its partitions. */
export interface Replica extends Omit<GroupRun, "member"> {
  /** It speaks for the group in logs and errors. */
  readonly caller: Caller;
  readonly cluster: Cluster;
  readonly member: Member;
  readonly sessionTimeout: number;
  readonly cache: Cache;
  readonly sources: readonly SharedSource[];
  readonly stages: readonly Stage[];
  readonly outputs: Outputs;
  /** The most results that a step releases in a batch, and the most records that a stage reads. */
  readonly limit: number;
  readonly readLimit: number;
  /** After this long without records, an input holds no watermark back. */
  readonly idleTimeout: number;
}
