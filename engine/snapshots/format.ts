/**
 * A snapshot is a folder, `<time>-<owner>`. It holds the store's file in parts, `000001.zst` and so
 * on, and `snapshot.json`, which gives their checksums. That is written last and removed first, so a
 * folder without it is no snapshot.
 */
import { hash, subtle } from "node:crypto";
import { z } from "zod";

export const SNAPSHOT_FORMAT = 1;
export const MANIFEST = "snapshot.json";
/** How many bytes of the store a part holds. */
export const PART_BYTES = 8 * 2 ** 20;
/** The most bytes in the file of a part or a manifest. Bytes that do not compress grow a little. */
export const LARGEST_FILE = PART_BYTES + 2 ** 16;
/** The owner of a snapshot that a person has taken. */
export const MANUAL = "manual";

export const versionSchema = z.object({ formatVersion: z.int().min(1) });

export const manifestSchema = versionSchema.extend({
  takenAt: z.iso.datetime(),
  /** A digest of the sources and steps of the engine that took it. */
  fingerprint: z.string().optional(),
  /** The size of the store's file. */
  bytes: z.int().min(1),
  /** The SHA-256 of each part's file. */
  parts: z.array(z.hash("sha256")).min(1),
});

export type Manifest = z.infer<typeof manifestSchema>;

export const partName = (index: number) => `${String(index + 1).padStart(6, "0")}.zst`;

export const checksumOf = async (bytes: Uint8Array) =>
  Buffer.from(await subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>)).toString("hex");

/** An owner's name as it stands in a folder's name. */
export function ownerOf(deployment: string): string {
  const plain = deployment.replace(/[^a-z\d-]/gi, "_");
  return plain.length > 120
    ? `${plain.slice(0, 100)}_${hash("sha256", plain).slice(0, 16)}`
    : plain;
}

/** Names sort by their time. */
export const nameOf = (time: number, owner: string) =>
  `${new Date(time).toISOString().replace(/[-:]/g, "")}-${owner}`;

/** Undefined if `name` is not that of a snapshot. */
export function parseName(name: string): { time: number; owner: string } | undefined {
  const [, stamp = "", owner = ""] = /^(\d{8}T\d{6}\.\d{3}Z)-([\w-]+)$/.exec(name) ?? [];
  const time = Date.parse(stamp.replace(/(....)(..)(..T..)(..)/, "$1-$2-$3:$4:"));
  return Number.isNaN(time) ? undefined : { time, owner };
}
