// The rules by which a request becomes a configuration's next version. They are pure.
import { hash } from "node:crypto";
import { Refusal } from "./refusal.ts";
import type { CreateRequest, UpdateRequest } from "./requests.ts";
import type { Metadata } from "./views.ts";

export interface Version extends Metadata {
  id: string;
  /** The name of its content, which versions of one configuration may share. */
  content: string | null;
}

/** What the store knows of an id. It outlasts a deletion, which leaves no `latest`. */
export interface Known {
  type: string;
  target_key: string;
  latest: Version | undefined;
}

/** A version before the store has numbered it. New content takes the place of `content`. */
export type Draft = Pick<
  Version,
  "id" | "type" | "target_key" | "valid_from" | "category" | "content"
>;

/** Quix Streams works out the same id to find a configuration. */
export const idOf = (type: string, target: string) => hash("sha1", `${type}-${target}`);

export const contentUrlOf = (publicUrl: string, id: string, version: number) =>
  `${publicUrl}/api/v1/configurations/${id}/versions/${version}/content`;

export const entityTagOf = ({ version }: Version) => `"${version}"`;

export const noConfiguration = () =>
  new Refusal(404, "there is no such configuration: find it with /configurations/search", "id");

/** Refuses a change that was made to another version than the latest. A proxy may weaken a tag. */
export function checkIfMatch(header: string | undefined, latest: Version | undefined): void {
  if (header === undefined) return;
  const tags = header.split(",").map((tag) => tag.trim().replace(/^W\/|"/g, ""));
  if (latest && (tags.includes("*") || tags.includes(String(latest.version)))) return;
  const now = latest ? `the latest version is ${latest.version}` : "there is no such configuration";
  throw new Refusal(412, `${now}: read it again, and repeat your change`, "If-Match");
}

/** The version that a POST makes. It takes nothing from an earlier one. */
export function created({ metadata, replace }: CreateRequest, known: Known | undefined): Draft {
  const { type, target_key } = metadata;
  const id = idOf(type, target_key);
  if (known && (known.type !== type || known.target_key !== target_key)) {
    const other = `the type "${known.type}" with the target_key "${known.target_key}"`;
    throw new Refusal(409, `${other} has the same id, ${id}: rename one of the two`, "metadata");
  }
  if (known?.latest && !replace) {
    const cure = "set replace to true to add a version";
    throw new Refusal(409, `this type and target_key exist, as ${id}: ${cure}`, "metadata");
  }
  const [valid_from, category] = [metadata.valid_from ?? null, metadata.category ?? ""];
  return { id, type, target_key, valid_from, category, content: null };
}

/** The version that a PUT makes. */
export function updated({ metadata = {}, content }: UpdateRequest, known?: Known): Draft {
  const latest = known?.latest;
  if (!latest) throw noConfiguration();
  for (const field of ["type", "target_key"] as const) {
    if ((metadata[field] ?? latest[field]) === latest[field]) continue;
    const message = `is "${latest[field]}", and cannot change: create another configuration`;
    throw new Refusal(400, message, `metadata.${field}`);
  }
  const { valid_from = latest.valid_from, category = latest.category } = metadata;
  const kept = content === undefined ? latest.content : null;
  return { ...latest, valid_from, category: category ?? "", content: kept };
}

/** Refuses an upload to a version that has its content. */
export function checkAwaitsUpload({ version, content }: Version): void {
  if (content === null) return;
  const cure = 'PUT {"content": null} to add a version for the upload';
  throw new Refusal(409, `${version} has content, which never changes: ${cure}`, "version");
}

/** Times in UTC compare as text once they have the same number of decimals. */
const comparable = (time: string) => time.slice(0, 19) + time.slice(20, -1).padEnd(6, "0");

/** Of one configuration's versions in rising order, the one that a lookup takes at `time`. */
export function validAt(versions: Version[], time: string): Version | undefined {
  return versions.findLast(
    ({ content, valid_from }) =>
      content !== null && (valid_from === null || comparable(valid_from) <= comparable(time)),
  );
}
