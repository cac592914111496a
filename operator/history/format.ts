// The ConfigMap that holds a namespace's history. Its three parts are read separately, since the
// entries are large, and a settled cluster needs only the other two.
import { gunzipSync, gzipSync } from "node:zlib";
import { z } from "zod";
import { type Entry, entrySchema, filterVersionSchema } from "./entry.ts";

export const HISTORY_NAME = "sluice-history";

/** @internal */
export const FORMAT_VERSION = 1;

const SEEN_KEY = "seen.json.gz";
const ENTRIES_KEY = "entries.json.gz";
const MOST_TEXT_BYTES = 8 * 2 ** 20;

export interface Contents {
  data?: Record<string, string>;
  binaryData?: Record<string, string>;
}

/** A stored history cannot be read. It must not be overwritten: it may be a later release's. */
export class UnreadableHistory extends Error {
  constructor(problem: string) {
    super(`The ConfigMap ${HISTORY_NAME} ${problem}`);
  }
}

const damaged = (key: string) =>
  new UnreadableHistory(`is damaged at ${key}: restore it, or delete it to begin a new history`);

const text = z.string().optional();
const stamp = z.object({ uid: z.string(), resourceVersion: z.string() });

const seenRelease = z.object({
  offered: text,
  verdict: text,
  acceptedAt: text,
  recalled: z.array(z.string()).optional(),
});

const seenDeployment = stamp.extend({
  service: text,
  running: text,
  /** The revision under which `running` was seen. */
  revision: text,
  proven: text,
  failed: text,
});

const mapOf = <T>(value: z.ZodType<T>) =>
  z.array(z.tuple([z.string(), value])).transform((pairs) => new Map(pairs));

const seenSchema = z.object({
  /** The version of the accepted record that last changed `releases`. */
  record: stamp.optional(),
  releases: mapOf(seenRelease),
  deployments: mapOf(seenDeployment),
  filters: z.array(filterVersionSchema),
});

/** One version of an object. */
export type Stamp = z.output<typeof stamp>;
export type SeenRelease = z.output<typeof seenRelease>;
export type SeenDeployment = z.output<typeof seenDeployment>;

/** The state of a namespace that its entries lead up to. What differs from it is news. */
export type Seen = z.output<typeof seenSchema>;

export const NOTHING_SEEN: Seen = { releases: new Map(), deployments: new Map(), filters: [] };

/** Two sequence numbers: of the newest entry, and of the last that needs no more delivery. */
export interface Position {
  last: number;
  notified: number;
}

/** Throws {@link UnreadableHistory}, as the other readers do. */
export function readPosition({ data = {} }: Contents): Position {
  const number = (key: string) => {
    if (!/^\d{1,15}$/.test(data[key] ?? "")) throw damaged(key);
    return Number(data[key]);
  };
  const version = number("formatVersion");
  if (version !== FORMAT_VERSION) {
    throw new UnreadableHistory(
      `has format version ${version}, and this Sluice reads ${FORMAT_VERSION}: upgrade Sluice`,
    );
  }
  return { last: number("last"), notified: number("notified") };
}

function unpack<T>(contents: Contents, key: string, schema: z.ZodType<T>): T {
  readPosition(contents);
  try {
    const packed = Buffer.from(contents.binaryData?.[key] ?? "", "base64");
    const unpacked = gunzipSync(packed, { maxOutputLength: MOST_TEXT_BYTES });
    return schema.parse(JSON.parse(unpacked.toString()));
  } catch {
    throw damaged(key);
  }
}

export const readSeen = (contents: Contents): Seen => unpack(contents, SEEN_KEY, seenSchema);

const entriesSchema = z.array(entrySchema);

/** Oldest first. */
export const readEntries = (contents: Contents): Entry[] =>
  unpack(contents, ENTRIES_KEY, entriesSchema);

/** A ConfigMap holds 1 MiB, and etcd wants room for its metadata too. */
const MOST_STORED_BYTES = 1_000_000;

/** The contents of the ConfigMap, or undefined if they are too large for one. */
export function historyContents(
  { last, notified }: Position,
  seen: Seen,
  entries: readonly Entry[],
): Contents | undefined {
  const pairs = { ...seen, releases: [...seen.releases], deployments: [...seen.deployments] };
  const binaryData: Record<string, string> = {};
  let size = 0;
  for (const [key, value] of Object.entries({ [SEEN_KEY]: pairs, [ENTRIES_KEY]: entries })) {
    const json = Buffer.from(JSON.stringify(value));
    if (json.length > MOST_TEXT_BYTES) return undefined;
    const packed = gzipSync(json);
    size += packed.length;
    binaryData[key] = packed.toString("base64");
  }
  const data = { formatVersion: `${FORMAT_VERSION}`, last: `${last}`, notified: `${notified}` };
  return size <= MOST_STORED_BYTES ? { data, binaryData } : undefined;
}
