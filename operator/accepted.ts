import type { ConfigMap } from "../filters/config-map.ts";
import { readRecord, UnreadableRecord } from "../filters/record-format.ts";
import { EMPTY_RECORD, type AcceptedRecord } from "../filters/record.ts";

type Stored = Pick<ConfigMap, "data" | "binaryData">;

const parsed = new WeakMap<Stored, AcceptedRecord>();

/**
 * The record in a cached `containerversions-accepted`, parsed once for all its readers. One that
 * is missing or unreadable accepts nothing; the gate reports the latter.
 */
export function acceptedRecord(configMap: Stored | undefined): AcceptedRecord {
  if (!configMap) return EMPTY_RECORD;
  let record = parsed.get(configMap);
  try {
    record ??= readRecord(configMap);
  } catch (error) {
    if (!(error instanceof UnreadableRecord)) throw error;
    record = EMPTY_RECORD;
  }
  parsed.set(configMap, record);
  return record;
}
