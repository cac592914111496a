import { hash } from "node:crypto";
import { parseImage, repositoryOf, type Image } from "../crds/image.ts";
import { sortedEntries, type Level } from "./config-map.ts";

/** The keys of a release, as the chart gives them. `image` is the whole reference. */
export type Release = Readonly<Record<string, string>>;

/** The keys that rules can test: a release's own, and those that follow from its image. */
export type Keys = ReadonlyMap<string, string>;

export const imageOf = (release: Release | undefined): Image | undefined =>
  release?.image === undefined ? undefined : parseImage(release.image);

export function repositoryIn(release: Release | undefined): string | undefined {
  const image = imageOf(release);
  return image && repositoryOf(image);
}

/** Whether two references are one image. A runtime pulls by digest, whatever the tag beside it says. */
export function sameImage(reference: string, other: string | undefined): boolean {
  if (reference === other) return true;
  const [a, b] = [parseImage(reference), imageOf(other === undefined ? {} : { image: other })];
  if (!a || !b || repositoryOf(a) !== repositoryOf(b) || a.digest !== b.digest) return false;
  return a.digest !== undefined || a.tag === b.tag;
}

/** The keys that follow from an image's tag. */
export const TAG_KEYS: ReadonlySet<string> = new Set(["version", "imagetag"]);

/** The keys that a cluster rule takes from the image alone. */
export const IMAGE_KEYS: ReadonlySet<string> = new Set([
  ...TAG_KEYS,
  "image",
  "repository",
  "digest",
]);

/** A release as the rules of one level see it. */
export interface View {
  keys: Keys;
  repository?: string;
  /** For cluster rules: the image is pulled by its digest, so its tag can be any text. */
  hasUnprovenTag?: boolean;
}

/** The keys that an image gives. For cluster rules, a chart has no say in them. */
function addImage(keys: Map<string, string>, image: Image, level: Level | undefined): void {
  if (level) for (const key of IMAGE_KEYS) if (key !== "image") keys.delete(key);
  const { digest, tag = level && digest === undefined ? "latest" : undefined } = image;
  if (tag !== undefined) keys.getOrInsert("imagetag", tag);
  if (digest !== undefined) keys.set("digest", digest);
}

export function viewOf(release: Release, level: Level | undefined): View {
  const image = imageOf(release);
  const repository = image && repositoryOf(image);
  const keys = new Map(Object.entries(release));
  if (image) addImage(keys, image, level);
  if (repository !== undefined) keys.getOrInsert("repository", repository);
  const tag = keys.get("imagetag");
  if (tag !== undefined) keys.getOrInsert("version", tag);
  return { keys, repository, hasUnprovenTag: level !== undefined && image?.digest !== undefined };
}

/** What people call a release: its image, or else its version. */
export function nameOf(release: Release): string {
  return release.image ?? release.version ?? release.imagetag ?? "(no version)";
}

/** Two releases are the same if all their keys are, in whatever order. */
export function sameRelease(a: Release, b: Release | undefined): boolean {
  const keys = Object.keys(a);
  return (
    b !== undefined &&
    keys.length === Object.keys(b).length &&
    keys.every((key) => a[key] === b[key])
  );
}

/** A short text that is equal for the same release, and only for it. */
export function fingerprint(release: Release): string {
  const text = JSON.stringify(sortedEntries(Object.entries(release)));
  return hash("sha256", text, "base64url").slice(0, 22);
}
