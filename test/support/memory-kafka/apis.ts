// The requests that the engine sends, each in the newest version that it speaks.
import type { Type } from "./codec.ts";

const [flag, int8, int16, int32, int64] = ["Boolean", "Int8", "Int16", "Int32", "Int64"];
const [text, bytes, uuid] = ["String", "Bytes", "UUID"];
const [throttle, error, message] = [int32, int16, text];

const topicsOf = (partition: Type): Type => [{ name: text, partitions: [partition] }];
const topics = (fields: Record<string, Type>) => topicsOf({ partition: int32, ...fields });
const producer = { producerId: int64, epoch: int16 };
const member = { memberId: text, instanceId: text };
const broker = { nodeId: int32, host: text, port: int32 };
const setting = { name: text, value: text, readOnly: flag, source: int8, sensitive: flag };

const api = (key: number, version: number, request: Type, response: Type) => {
  // The versions of Produce, Fetch and ListOffsets are from before the flexible encoding.
  return { key, version, flexible: key > 2, request, response };
};

export const APIS = {
  produce: api(
    0,
    7,
    { transactionalId: text, acks: int16, timeout: int32, topics: topics({ records: bytes }) },
    { topics: topics({ error, offset: int64, appendTime: int64, start: int64 }), throttle },
  ),
  fetch: api(
    1,
    10,
    {
      ...{ replica: int32, maxWait: int32, minBytes: int32, maxBytes: int32, isolation: int8 },
      ...{ session: int32, sessionEpoch: int32 },
      topics: topics({ leaderEpoch: int32, offset: int64, start: int64, maxBytes: int32 }),
      forgotten: topicsOf(int32),
    },
    {
      ...{ throttle, error, session: int32 },
      topics: topics({
        ...{ error, end: int64, stable: int64, start: int64 },
        aborted: [{ producerId: int64, first: int64 }],
        records: bytes,
      }),
    },
  ),
  listOffsets: api(
    2,
    5,
    { replica: int32, isolation: int8, topics: topics({ leaderEpoch: int32, timestamp: int64 }) },
    { throttle, topics: topics({ error, timestamp: int64, offset: int64, leaderEpoch: int32 }) },
  ),
  metadata: api(
    3,
    10,
    { topics: [{ id: uuid, name: text }], create: flag, clusterAcls: flag, topicAcls: flag },
    {
      ...{ throttle, brokers: [{ ...broker, rack: text }], clusterId: text, controller: int32 },
      topics: [
        {
          ...{ error, name: text, id: uuid, internal: flag },
          partitions: [
            {
              ...{ error, partition: int32, leader: int32, leaderEpoch: int32 },
              ...{ replicas: [int32], inSync: [int32], offline: [int32] },
            },
          ],
          acls: int32,
        },
      ],
      acls: int32,
    },
  ),
  offsetFetch: api(
    9,
    7,
    { group: text, topics: topicsOf(int32), stable: flag },
    {
      throttle,
      topics: topics({ offset: int64, leaderEpoch: int32, metadata: text, error }),
      error,
    },
  ),
  findCoordinator: api(10, 3, { key: text, type: int8 }, { throttle, error, message, ...broker }),
  joinGroup: api(
    11,
    7,
    {
      ...{ group: text, sessionTimeout: int32, rebalanceTimeout: int32, ...member },
      ...{ protocolType: text, protocols: [{ name: text, metadata: bytes }] },
    },
    {
      ...{ throttle, error, generation: int32, protocolType: text, protocol: text },
      ...{ leader: text, memberId: text, members: [{ ...member, metadata: bytes }] },
    },
  ),
  heartbeat: api(12, 4, { group: text, generation: int32, ...member }, { throttle, error }),
  leaveGroup: api(
    13,
    4,
    { group: text, members: [member] },
    { throttle, error, members: [{ ...member, error }] },
  ),
  syncGroup: api(
    14,
    4,
    {
      ...{ group: text, generation: int32, ...member },
      assignments: [{ memberId: text, assignment: bytes }],
    },
    { throttle, error, assignment: bytes },
  ),
  apiVersions: api(
    18,
    3,
    { software: text, release: text },
    { error, apis: [{ key: int16, min: int16, max: int16 }], throttle },
  ),
  createTopics: api(
    19,
    5,
    {
      topics: [
        {
          ...{ name: text, count: int32, replicas: int16 },
          assignments: [{ partition: int32, brokers: [int32] }],
          configs: [{ name: text, value: text }],
        },
      ],
      ...{ timeout: int32, validateOnly: flag },
    },
    {
      throttle,
      topics: [{ name: text, error, message, count: int32, replicas: int16, configs: [setting] }],
    },
  ),
  deleteRecords: api(
    21,
    2,
    { topics: topics({ offset: int64 }), timeout: int32 },
    { throttle, topics: topics({ start: int64, error }) },
  ),
  initProducerId: api(
    22,
    4,
    { transactionalId: text, timeout: int32, ...producer },
    { throttle, error, ...producer },
  ),
  offsetForLeaderEpoch: api(
    23,
    4,
    { replica: int32, topics: topics({ leaderEpoch: int32, epoch: int32 }) },
    { throttle, topics: topicsOf({ error, partition: int32, epoch: int32, end: int64 }) },
  ),
  addPartitionsToTxn: api(
    24,
    3,
    { transactionalId: text, ...producer, topics: topicsOf(int32) },
    { throttle, topics: topics({ error }) },
  ),
  addOffsetsToTxn: api(
    25,
    3,
    { transactionalId: text, ...producer, group: text },
    { throttle, error },
  ),
  endTxn: api(26, 3, { transactionalId: text, ...producer, commit: flag }, { throttle, error }),
  txnOffsetCommit: api(
    28,
    3,
    {
      ...{ transactionalId: text, group: text, ...producer, generation: int32, ...member },
      topics: topics({ offset: int64, leaderEpoch: int32, metadata: text }),
    },
    { throttle, topics: topics({ error }) },
  ),
  describeConfigs: api(
    32,
    4,
    { resources: [{ type: int8, name: text, keys: [text] }], synonyms: flag, docs: flag },
    {
      throttle,
      results: [
        {
          ...{ error, message, type: int8, name: text },
          configs: [{ ...setting, synonyms: [{}], type: int8, docs: text }],
        },
      ],
    },
  ),
};

export type ApiName = keyof typeof APIS;

export const ERRORS = {
  NONE: 0,
  OFFSET_OUT_OF_RANGE: 1,
  UNKNOWN_TOPIC_OR_PARTITION: 3,
  NOT_LEADER_OR_FOLLOWER: 6,
  ILLEGAL_GENERATION: 22,
  UNKNOWN_MEMBER_ID: 25,
  REBALANCE_IN_PROGRESS: 27,
  TOPIC_ALREADY_EXISTS: 36,
  OUT_OF_ORDER_SEQUENCE_NUMBER: 45,
  INVALID_PRODUCER_EPOCH: 47,
  INVALID_TXN_STATE: 48,
  INVALID_PRODUCER_ID_MAPPING: 49,
  CONCURRENT_TRANSACTIONS: 51,
  FENCED_LEADER_EPOCH: 74,
  UNKNOWN_LEADER_EPOCH: 75,
  FENCED_INSTANCE_ID: 82,
  UNSTABLE_OFFSET_COMMIT: 88,
  PRODUCER_FENCED: 90,
};
