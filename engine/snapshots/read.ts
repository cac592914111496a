import { promisify } from "node:util";
import { zstdDecompress } from "node:zlib";
import { PipelineError } from "../errors.ts";
import { StateMismatch } from "../state/failures.ts";
import {
  checksumOf,
  MANIFEST,
  type Manifest,
  manifestSchema,
  PART_BYTES,
  partName,
  SNAPSHOT_FORMAT,
  versionSchema,
} from "./format.ts";
import type { Place } from "./place.ts";

const UNPACKING = { chunkSize: PART_BYTES + 1, maxOutputLength: PART_BYTES };

/** A snapshot that is not as it was written. */
export class SnapshotDamaged extends PipelineError {
  constructor({ location }: Place, finding: string) {
    super(`The snapshot ${location} is damaged or partial (${finding}).`);
  }
}

function parsed(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}

export async function manifestOf(snapshot: Place): Promise<Manifest> {
  const bytes = await snapshot.read(MANIFEST);
  if (!bytes) throw new SnapshotDamaged(snapshot, `it has no ${MANIFEST}`);
  const written = parsed(bytes);
  const version = versionSchema.safeParse(written).data?.formatVersion ?? 0;
  if (version > SNAPSHOT_FORMAT) {
    throw new StateMismatch(
      `The snapshot ${snapshot.location} has format ${version}, and this release of Sluice knows formats up to ${SNAPSHOT_FORMAT}. Run the newer release that wrote it.`,
    );
  }
  const { data } = manifestSchema.safeParse(written);
  if (!data) throw new SnapshotDamaged(snapshot, `${MANIFEST} cannot be read`);
  return data;
}

/** The store's file in a snapshot, part by part. It is whole only if this ends without an error. */
export async function* readSnapshot(snapshot: Place): AsyncGenerator<Buffer> {
  const manifest = await manifestOf(snapshot);
  let bytes = 0;
  for (const [index, checksum] of manifest.parts.entries()) {
    const name = partName(index);
    const part = await snapshot.read(name);
    if (!part) throw new SnapshotDamaged(snapshot, `${name} is missing`);
    if ((await checksumOf(part)) !== checksum)
      throw new SnapshotDamaged(snapshot, `${name} does not match its checksum`);
    const piece = await promisify(zstdDecompress)(part, UNPACKING).catch(() => {
      throw new SnapshotDamaged(snapshot, `${name} cannot be unpacked`);
    });
    bytes += piece.length;
    yield piece;
  }
  if (bytes !== manifest.bytes)
    throw new SnapshotDamaged(snapshot, `it has ${bytes} of ${manifest.bytes} bytes`);
}
