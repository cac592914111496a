import { Reader, Writer } from "@platformatic/kafka";

/** What a member tells the leader when it joins. */
export interface Subscription {
  /** How many partitions it finds. */
  readonly count: number;
  /** Those that it had in the last generation, and those whose state is on its disk. */
  readonly owned: readonly number[];
  readonly warm: readonly number[];
  /** Names the run, if it is a Job's. */
  readonly run?: string;
  /** The id of a reset that it waits for. Until that is done, it takes no partitions. */
  readonly reset?: string;
}

/** What the leader tells a member: it gets these partitions of every topic, out of `count`. */
export interface Assignment {
  readonly count: number;
  readonly partitions: readonly number[];
  /** Names the generation. Kafka's own number starts again once it has deleted an unused group. */
  readonly epoch: number;
  /** That of the subscription which it answers, as is `reset`. */
  readonly run?: string;
  readonly reset?: string;
  /** True for the member that is to carry the reset out. */
  readonly resets?: true;
}

type Share = Omit<Assignment, "epoch">;

/**
 * Divides the partitions among the members that wait for no reset. If all wait for the same one, the
 * first is to do it. Their count of 0 has a process that takes such a member's place join again.
 */
export function assign(subscriptions: readonly Subscription[]): Share[] {
  const shares = divide(subscriptions.filter(({ reset }) => reset === undefined));
  return subscriptions.map(({ reset }, index): Share => {
    if (reset === undefined) return shares.shift() as Share;
    const resets = index === 0 && subscriptions.every((other) => other.reset === reset);
    return { count: 0, partitions: [], reset, ...(resets && { resets }) };
  });
}

/** Shares that differ by one partition at most, and that move as little state as that allows. */
function divide(subscriptions: readonly Subscription[]): Share[] {
  if (subscriptions.length === 0) return [];
  const count = Math.max(...subscriptions.map((subscription) => subscription.count));
  const all = Array.from({ length: count }, (_, partition) => partition);
  const free = new Set(all);
  const members = subscriptions.map((subscription) => ({
    subscription,
    partitions: [] as number[],
  }));
  const even = Math.floor(count / subscriptions.length);
  let spare = count % subscriptions.length;
  // Who must give some up keeps those that no other member has on its disk.
  const copies = Map.groupBy(
    subscriptions.flatMap(({ warm }) => warm),
    Number,
  );
  const wanted = (partition: number) => copies.get(partition)?.length ?? 0;
  const owned = (subscription: Subscription) =>
    subscription.owned.toSorted((a, b) => wanted(a) - wanted(b));
  for (const wishes of [owned, (subscription: Subscription) => subscription.warm, () => all]) {
    for (const { subscription, partitions } of members) {
      for (const partition of wishes(subscription)) {
        if (partitions.length >= even + Math.min(spare, 1)) break;
        if (free.delete(partition) && partitions.push(partition) > even) spare--;
      }
    }
  }
  return members.map(({ partitions }) => ({ count, partitions: partitions.sort((a, b) => a - b) }));
}

// Both travel as the user data of Kafka's consumer protocol, so that its tools can show the group.

export function encodeSubscription(subscription: Subscription, topics: readonly string[]): Buffer {
  const writer = Writer.create().appendInt16(0).appendInt32(topics.length);
  for (const topic of topics) writer.appendString(topic, false);
  // The broker starts no new generation for a member that joins again with the same bytes.
  return writer.appendBytes(Buffer.from(JSON.stringify({ ...subscription, at: Date.now() })), false)
    .buffer;
}

export function decodeSubscription(bytes: Buffer): Subscription {
  const reader = Reader.from(bytes).skip(2);
  for (let topics = reader.readInt32(); topics > 0; topics--) reader.readString(false);
  return JSON.parse(reader.readBytes(false).toString()) as Subscription;
}

export function encodeAssignment(assignment: Assignment, topics: readonly string[]): Buffer {
  const writer = Writer.create().appendInt16(0).appendInt32(topics.length);
  for (const topic of topics) {
    writer.appendString(topic, false).appendInt32(assignment.partitions.length);
    for (const partition of assignment.partitions) writer.appendInt32(partition);
  }
  return writer.appendBytes(Buffer.from(JSON.stringify(assignment)), false).buffer;
}

export function decodeAssignment(bytes: Buffer): Assignment {
  if (bytes.length === 0) return { count: 0, partitions: [], epoch: 0 };
  const reader = Reader.from(bytes).skip(2);
  for (let topics = reader.readInt32(); topics > 0; topics--) {
    reader.readString(false);
    reader.skip(4 * reader.readInt32());
  }
  return JSON.parse(reader.readBytes(false).toString()) as Assignment;
}
