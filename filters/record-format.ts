import { RECORD_NAME, sortedEntries, type ConfigMap } from "./config-map.ts";
import type { AcceptedRecord, RecordEntry } from "./record.ts";

/** @internal */
export const FORMAT_VERSION = 1;
const KEY = "accepted.json";
const COMPRESSED_KEY = "accepted.json.gz";

/** A ConfigMap holds 1 MiB, and etcd wants room for its metadata too. */
const MAX_STORED_BYTES = 1_000_000;
const MAX_TEXT_BYTES = 32 * 1024 * 1024;

/** A stored record cannot be read. It must not be overwritten: it may be a later release's. */
export class UnreadableRecord extends Error {
  constructor(problem: string) {
    super(`The record of accepted releases ${problem}`);
  }
}

/** The record as JSON, with a line for each entry. Equal records give equal text. */
export function formatRecord({ services, deployments }: AcceptedRecord): string {
  const section = (entries: AcceptedRecord["services"]) => {
    const lines = sortedEntries(entries).map(
      ([name, entry]) => `\n  ${JSON.stringify(name)}: ${JSON.stringify(entry)}`,
    );
    return `{${lines.join(",")}\n}`;
  };
  return `{"formatVersion": ${FORMAT_VERSION}, "services": ${section(services)}, "deployments": ${section(deployments)}}\n`;
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isText = (value: unknown) => typeof value === "string";
const isTime = (value: unknown) => isText(value) && !Number.isNaN(Date.parse(value));

const isRelease = (value: unknown) => isObject(value) && Object.values(value).every(isText);

/** Whether a field that may be absent is a list of objects that pass `test`. */
const isListOf = (value: unknown, test: (one: Record<string, unknown>) => boolean) =>
  value === undefined || (Array.isArray(value) && value.every((one) => isObject(one) && test(one)));

const isRecall = (value: unknown) => isObject(value) && isText(value.name) && isText(value.reason);

const isAccepted = (value: unknown) =>
  isObject(value) &&
  isTime(value.at) &&
  isRelease(value.release) &&
  isListOf(value.filters, ({ name }) => isText(name)) &&
  isListOf(value.approvals, ({ by, waived }) => isText(by) && Array.isArray(waived)) &&
  (value.recall === undefined || isRecall(value.recall));

const isEarlier = ({ name, at, release }: Record<string, unknown>) =>
  isText(name) && isTime(at) && (release === undefined || isRelease(release));

const isOthers = (value: unknown) =>
  isObject(value) &&
  typeof value.unlisted === "number" &&
  Array.isArray(value.listed) &&
  value.listed.every((one) => isObject(one) && isObject(one.rule) && isText(one.reason));

const isWaiting = (value: unknown) =>
  isObject(value) &&
  isTime(value.since) &&
  (value.others === undefined || isOthers(value.others)) &&
  (value.verdict === "rejected" || value.verdict === "held") &&
  [value.name, value.fingerprint, value.cause, value.reason].every(isText);

const isEntry = (value: unknown): value is RecordEntry =>
  isObject(value) &&
  (value.accepted === undefined || isAccepted(value.accepted)) &&
  [value.repository, value.pending].every((text) => text === undefined || isText(text)) &&
  isListOf(value.history, isEarlier) &&
  isListOf(value.recalled, isRecall) &&
  (value.waiting === undefined || isWaiting(value.waiting));

const damaged = (how: string) =>
  new UnreadableRecord(
    `is damaged (${how}): restore it, or delete it to judge every release afresh`,
  );

function readSection(section: unknown, name: string): Map<string, RecordEntry> {
  if (!isObject(section)) throw damaged(`it has no ${name}`);
  const entries = new Map<string, RecordEntry>();
  for (const [key, entry] of Object.entries(section)) {
    if (!isEntry(entry)) throw damaged(`at ${JSON.stringify(key)} in ${name}`);
    entries.set(key, entry);
  }
  return entries;
}

/** Reads what {@link formatRecord} wrote. Throws {@link UnreadableRecord}. */
export function parseRecord(text: string): AcceptedRecord {
  let stored: unknown;
  try {
    stored = JSON.parse(text);
  } catch {
    throw damaged("it is not JSON");
  }
  if (!isObject(stored) || typeof stored.formatVersion !== "number")
    throw damaged("it has no formatVersion");
  if (stored.formatVersion !== FORMAT_VERSION) {
    throw new UnreadableRecord(
      `has format version ${stored.formatVersion}, and this Sluice reads ${FORMAT_VERSION}: upgrade Sluice`,
    );
  }
  return {
    services: readSection(stored.services, "services"),
    deployments: readSection(stored.deployments, "deployments"),
  };
}

/** Few records are large enough to need it, and `filter check` starts sooner without. */
const zlib = () => process.getBuiltinModule("node:zlib");

type Contents = Pick<ConfigMap, "data" | "binaryData">;

/** Aliases let a small chart stand for more text than is safe to build only to measure it. */
function isSurelyTooLarge({ services }: AcceptedRecord): boolean {
  let size = 0;
  return services.values().some((entry) => (size += JSON.stringify(entry).length) > MAX_TEXT_BYTES);
}

/** With only the newest `whole` of each entry's earlier releases whole, and without the filters. */
function leaner({ services, deployments }: AcceptedRecord, whole: number): AcceptedRecord {
  const lean = ({ accepted, history, ...rest }: RecordEntry): RecordEntry => ({
    accepted: accepted && { ...accepted, filters: undefined },
    history: history?.map((one, index) => (index < whole ? one : { ...one, release: undefined })),
    ...rest,
  });
  const section = (entries: AcceptedRecord["services"]) =>
    new Map([...entries].map(([name, entry]) => [name, lean(entry)]));
  return { services: section(services), deployments: section(deployments) };
}

/**
 * The contents of the record's ConfigMap. If need be it is compressed, and then loses the keys of
 * earlier releases. Undefined if it still cannot fit.
 */
export function recordContents(record: AcceptedRecord): Contents | undefined {
  return packed(record) ?? packed(leaner(record, 1)) ?? packed(leaner(record, 0));
}

function packed(record: AcceptedRecord): Contents | undefined {
  if (isSurelyTooLarge(record)) return undefined;
  const text = formatRecord(record);
  const size = Buffer.byteLength(text);
  if (size <= MAX_STORED_BYTES) return { data: { [KEY]: text } };
  const compressed = size <= MAX_TEXT_BYTES ? zlib().gzipSync(text) : undefined;
  if (!compressed || compressed.length > MAX_STORED_BYTES) return undefined;
  return { binaryData: { [COMPRESSED_KEY]: compressed.toString("base64") } };
}

/** Reads the ConfigMap `containerversions-accepted`. Throws {@link UnreadableRecord}. */
export function readRecord({ data, binaryData }: Contents): AcceptedRecord {
  const plain = data?.[KEY];
  if (plain !== undefined) return parseRecord(plain);
  const compressed = binaryData?.[COMPRESSED_KEY];
  if (compressed === undefined) throw damaged(`${RECORD_NAME} has no key ${KEY}`);
  let text: Buffer;
  try {
    text = zlib().gunzipSync(Buffer.from(compressed, "base64"), {
      maxOutputLength: MAX_TEXT_BYTES,
    });
  } catch {
    throw damaged(`${COMPRESSED_KEY} does not unpack`);
  }
  return parseRecord(text.toString());
}
