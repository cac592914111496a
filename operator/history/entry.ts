import { z } from "zod";
import { deploymentOfPart } from "../../filters/template-images.ts";
import { ENTRY_TYPES } from "./types.ts";

/** These fields are copied from objects that others may have written, so nonsense counts as none. */
const optional = <T extends z.ZodType>(schema: T) => schema.optional().catch(undefined);

const text = optional(z.string());
/** Absent for a namespace's own filters. */
const level = optional(z.literal("cluster"));

export const filterVersionSchema = z.object({ name: z.string(), level, fingerprint: z.string() });

export const entrySchema = z.object({
  /** Counts from 1 in each namespace. A number is never given twice. */
  sequence: z.int(),
  time: z.string().refine((time) => !Number.isNaN(Date.parse(time))),
  type: z.enum(ENTRY_TYPES),
  /** Absent for a `spec.image`, and for a deployment that runs the default engine. */
  service: text,
  deployment: text,
  /** Its image, or else its version. */
  release: text,
  revision: text,
  /** The type of the rule that keeps a release back, or the cause of the hold. */
  cause: text,
  reason: text,
  /** The rule as it is written. */
  rule: optional(z.record(z.string(), z.union([z.string(), z.array(z.string())]))),
  /** The filter that has the rule, the approval or the recall. */
  filter: text,
  level,
  by: text,
  until: text,
  waived: optional(z.array(z.string())),
  /** Those that a release was accepted under, if they are known, or the one that has changed. */
  filters: optional(z.array(filterVersionSchema)),
});

/** One thing that happened in a namespace. */
export type Entry = z.output<typeof entrySchema>;

/** An entry that has no place in the history yet. */
export type Draft = Omit<Entry, "sequence">;

/** The service that an entry is about, or else its deployment. Those about filters have none. */
export const subjectOf = ({ service, deployment }: Draft) => service ?? deployment;

export const timeOf = (time: string | number | Date) => new Date(time).toISOString();

/** The entries about a service or a deployment. A deployment has those of its service too. */
export function entriesAbout(name: string, entries: readonly Entry[]): Entry[] {
  const followed = new Set(
    entries.flatMap(({ deployment, service }) => (deployment === name && service) || []),
  );
  return entries.filter(
    ({ service, deployment }) =>
      service === name ||
      (deployment
        ? [deployment, deploymentOfPart(deployment)].includes(name)
        : followed.has(service ?? "")),
  );
}
