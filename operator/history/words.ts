import type { FilterVersion } from "../../filters/filter.ts";
import { type Draft, subjectOf } from "./entry.ts";
import type { EntryType } from "./types.ts";

/** `rolledBack` as `rolled back`. */
export const wordsFor = (type: EntryType) =>
  type.replace(/[A-Z]/, (letter) => ` ${letter.toLowerCase()}`);

const filterName = ({ name, level, fingerprint }: FilterVersion) =>
  `${name} (${level ? "cluster, " : ""}${fingerprint})`;

function approval({ by = "", filter = "", level, waived = [] }: Draft): string {
  const others = waived.filter((type) => type !== "approval");
  const waiving = others.length > 0 ? `, waiving ${others.join(", ")}` : "";
  return `by ${by} in ${level ? "the cluster filter " : ""}${filter}${waiving}`;
}

/** What an entry says beyond its type, subject and release. It may be empty. */
export function detailOf(entry: Draft): string {
  const { type, cause = "", reason = "", filters } = entry;
  const names = filters?.map(filterName).join(", ") ?? "";
  switch (type) {
    case "rejected":
      return `rule ${cause}: ${reason}`;
    case "approved":
      return approval(entry);
    case "accepted":
      return [filters && `under ${names || "no filter"}`, reason].filter(Boolean).join(", ");
    default:
      return names || reason;
  }
}

/** An entry in one line, for a reader who sees nothing else of it. */
export function sentenceOf(entry: Draft): string {
  const { type, service, deployment, release } = entry;
  const detail = detailOf(entry);
  const subject = subjectOf(entry);
  if (subject === undefined) return `${wordsFor(type)}: ${detail}`;
  const place = service !== undefined && deployment ? ` in ${deployment}` : "";
  const joint = type === "approved" || type === "accepted" ? " " : ": ";
  const what = `${subject}: ${release ?? "a revision"} is ${wordsFor(type)}${place}`;
  return detail ? what + joint + detail : what;
}
