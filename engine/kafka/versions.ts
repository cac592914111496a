/**
 * The versions of each request that Sluice speaks. Kafka 2.8 to 4.x takes the newest of each range,
 * and Redpanda takes one within it. Older ones lack leader epochs, static members or fencing by
 * generation. Newer ones add nothing that is needed, and some change the rules of a transaction.
 */
import { type ApiVersionSelector, protocolAPIsByName } from "@platformatic/kafka";
import type * as codecs from "@platformatic/kafka/apis";
import { PipelineError } from "../errors.ts";

type Range = readonly [oldest: number, newest: number];

const SPOKEN: Record<string, Range> = {
  Produce: [7, 7],
  Fetch: [10, 10],
  ListOffsets: [4, 5],
  Metadata: [7, 10],
  OffsetFetch: [7, 7],
  FindCoordinator: [3, 3],
  JoinGroup: [6, 7],
  Heartbeat: [4, 4],
  LeaveGroup: [4, 4],
  SyncGroup: [4, 4],
  CreateTopics: [5, 5],
  DeleteRecords: [2, 2],
  InitProducerId: [3, 4],
  OffsetForLeaderEpoch: [4, 4],
  AddPartitionsToTxn: [3, 3],
  AddOffsetsToTxn: [1, 3],
  EndTxn: [3, 3],
  TxnOffsetCommit: [3, 3],
  DescribeConfigs: [4, 4],
};

/** The requests that are sent by name. The library gives all versions of one the same shape. */
export interface Codecs {
  listOffsets: typeof codecs.listOffsetsV5;
  metadata: typeof codecs.metadataV10;
  offsetFetch: typeof codecs.offsetFetchV7;
  joinGroup: typeof codecs.joinGroupV7;
  heartbeat: typeof codecs.heartbeatV4;
  leaveGroup: typeof codecs.leaveGroupV4;
  syncGroup: typeof codecs.syncGroupV4;
  deleteRecords: typeof codecs.deleteRecordsV2;
  initProducerId: typeof codecs.initProducerIdV4;
  offsetForLeaderEpoch: typeof codecs.offsetForLeaderEpochV4;
  addPartitionsToTxn: typeof codecs.addPartitionsToTxnV3;
  addOffsetsToTxn: typeof codecs.addOffsetsToTxnV3;
  endTxn: typeof codecs.endTxnV3;
  txnOffsetCommit: typeof codecs.txnOffsetCommitV3;
}

/** For the library, which refuses a choice that the broker does not offer. */
export const apiVersions = Object.fromEntries(
  Object.entries(SPOKEN).map(([name, [oldest, newest]]): [number, ApiVersionSelector] => [
    protocolAPIsByName[name] as number,
    ({ broker }) => Math.max(Math.min(broker.maxVersion, newest), oldest),
  ]),
);

export interface Offer {
  readonly minVersion: number;
  readonly maxVersion: number;
}

const inWords = ([oldest, newest]: Range) =>
  oldest === newest ? `version ${oldest}` : `versions ${oldest} to ${newest}`;

/** The error for a broker that shares no version of a request with Sluice. */
export function unsupported(address: string, name: string, offer?: Offer): PipelineError {
  const lack = offer
    ? `offers ${name} in ${inWords([offer.minVersion, offer.maxVersion])}, and Sluice needs ${inWords(SPOKEN[name] as Range)}`
    : `does not offer ${name}`;
  return new PipelineError(
    `The broker ${address} ${lack}. Use Kafka 2.8 to 4.x, or a server with the same requests.`,
  );
}
