import { promisify } from "node:util";
import { constants, zstdCompress } from "node:zlib";
import { nextTime } from "./catalog.ts";
import {
  checksumOf,
  LARGEST_FILE,
  MANIFEST,
  type Manifest,
  nameOf,
  partName,
  SNAPSHOT_FORMAT,
} from "./format.ts";
import type { Place } from "./place.ts";

/** With room for all of its output, zlib packs a part in one go, beside the main thread. */
const PACKING = { chunkSize: LARGEST_FILE, params: { [constants.ZSTD_c_compressionLevel]: 1 } };

/**
 * Adds a snapshot to `place`. `pieces` gives a store's file, `PART_BYTES` at a time, and is first
 * asked once the place has answered. If it throws, there is no snapshot.
 */
export async function writeSnapshot(
  place: Place,
  { owner, fingerprint }: { owner: string; fingerprint?: string },
  pieces: AsyncIterable<Uint8Array>,
): Promise<{ location: string; takenAt: number }> {
  await place.prepare();
  const entries = await place.entries();
  const takenAt = Date.now();
  using snapshot = place.inner(nameOf(nextTime(entries, takenAt), owner));
  const parts: string[] = [];
  let bytes = 0;
  for await (const piece of pieces) {
    const part = await promisify(zstdCompress)(piece, PACKING);
    const [checksum] = await Promise.all([
      checksumOf(part),
      snapshot.write(partName(parts.length), part),
    ]);
    parts.push(checksum);
    bytes += piece.length;
  }
  const manifest: Manifest = {
    formatVersion: SNAPSHOT_FORMAT,
    takenAt: new Date(takenAt).toISOString(),
    fingerprint,
    bytes,
    parts,
  };
  await snapshot.write(MANIFEST, Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`));
  return { location: snapshot.location, takenAt };
}
