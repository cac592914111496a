import { Reader, Writer } from "@platformatic/kafka";

/** What a member tells the leader when it joins. */
export interface Bid {
  /** How many partitions it finds. */
  readonly count: number;
  /** Those that it had in the last generation, and those whose state is on its disk. */
  readonly owned: readonly number[];
  readonly warm: readonly number[];
  /** Names the run, if it is a Job's. */
  readonly run?: string;
}

/** What the leader tells a member: it gets these partitions of every topic, out of `count`. */
export interface Share {
  readonly count: number;
  readonly partitions: readonly number[];
  /** Names the generation. Kafka's own number starts again once it has deleted an unused group. */
  readonly epoch: number;
  /** That of the bid which it answers. */
  readonly run?: string;
}

/** Shares that differ by one partition at most, and that move as little state as that allows. */
export function assign(bids: readonly Bid[]): Omit<Share, "epoch">[] {
  const count = Math.max(...bids.map((bid) => bid.count));
  const all = Array.from({ length: count }, (_, partition) => partition);
  const free = new Set(all);
  const members = bids.map((bid) => ({ bid, partitions: [] as number[] }));
  const even = Math.floor(count / bids.length);
  let spare = count % bids.length;
  // Who must give some up keeps those that no other member has on its disk.
  const copies = Map.groupBy(
    bids.flatMap(({ warm }) => warm),
    Number,
  );
  const wanted = (partition: number) => copies.get(partition)?.length ?? 0;
  const owned = (bid: Bid) => bid.owned.toSorted((a, b) => wanted(a) - wanted(b));
  for (const wishes of [owned, (bid: Bid) => bid.warm, () => all]) {
    for (const { bid, partitions } of members) {
      for (const partition of wishes(bid)) {
        if (partitions.length >= even + Math.min(spare, 1)) break;
        if (free.delete(partition) && partitions.push(partition) > even) spare--;
      }
    }
  }
  return members.map(({ partitions }) => ({ count, partitions: partitions.sort((a, b) => a - b) }));
}

// Both travel as the user data of Kafka's consumer protocol, so that its tools can show the group.

export function encodeBid(bid: Bid, topics: readonly string[]): Buffer {
  const writer = Writer.create().appendInt16(0).appendInt32(topics.length);
  for (const topic of topics) writer.appendString(topic, false);
  // The broker starts no new generation for a member that joins again with the same bytes.
  return writer.appendBytes(Buffer.from(JSON.stringify({ ...bid, at: Date.now() })), false).buffer;
}

export function decodeBid(bytes: Buffer): Bid {
  const reader = Reader.from(bytes).skip(2);
  for (let topics = reader.readInt32(); topics > 0; topics--) reader.readString(false);
  return JSON.parse(reader.readBytes(false).toString()) as Bid;
}

export function encodeShare(share: Share, topics: readonly string[]): Buffer {
  const writer = Writer.create().appendInt16(0).appendInt32(topics.length);
  for (const topic of topics) {
    writer.appendString(topic, false).appendInt32(share.partitions.length);
    for (const partition of share.partitions) writer.appendInt32(partition);
  }
  return writer.appendBytes(Buffer.from(JSON.stringify(share)), false).buffer;
}

export function decodeShare(bytes: Buffer): Share {
  if (bytes.length === 0) return { count: 0, partitions: [], epoch: 0 };
  const reader = Reader.from(bytes).skip(2);
  for (let topics = reader.readInt32(); topics > 0; topics--) {
    reader.readString(false);
    reader.skip(4 * reader.readInt32());
  }
  return JSON.parse(reader.readBytes(false).toString()) as Share;
}
