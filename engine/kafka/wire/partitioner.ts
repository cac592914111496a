import { writeText } from "./text.ts";

const MULTIPLIER = 0x5bd1e995;
const SEED = 0x9747b28c;

/** Most keys are encoded here, which spares each record a buffer. */
const scratch = Buffer.alloc(1024);

/** The partition that Java's producer picks for a key: MurmurHash2, without its sign. */
export function partitionFor(key: string | Uint8Array, partitions: number): number {
  if (typeof key !== "string") return murmur2(key, key.length) % partitions;
  // No code unit takes more than three bytes.
  if (key.length * 3 > scratch.length) return partitionFor(Buffer.from(key), partitions);
  return murmur2(scratch, writeText(key, scratch, 0)) % partitions;
}

/** The little-endian number in up to four bytes. */
function wordOf(bytes: Uint8Array, start: number, end: number): number {
  let word = 0;
  for (let at = end - 1; at >= start; at--) word = (word << 8) | (bytes[at] ?? 0);
  return word;
}

function murmur2(bytes: Uint8Array, length: number): number {
  let hash = SEED ^ length;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    const mixed = Math.imul(wordOf(bytes, at, at + 4), MULTIPLIER);
    hash = Math.imul(hash, MULTIPLIER) ^ Math.imul(mixed ^ (mixed >>> 24), MULTIPLIER);
  }
  if (at < length) hash = Math.imul(hash ^ wordOf(bytes, at, length), MULTIPLIER);
  hash = Math.imul(hash ^ (hash >>> 13), MULTIPLIER);
  return (hash ^ (hash >>> 15)) & 0x7fffffff;
}
