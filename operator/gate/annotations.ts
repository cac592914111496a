import type { Judgement } from "../../filters/judge.ts";
import { encodeRejections, REJECTED_ANNOTATION } from "../../filters/release-for.ts";
import { findingsOf } from "./findings.ts";

const VERDICTS_ANNOTATION = "sluice.dev/verdicts";

/** The API server's limit on all the annotations of one object, names included. */
const ALL_ANNOTATIONS = 256 * 1024;
const LONGEST_VERDICTS = 64 * 1024;

type Annotations = Readonly<Record<string, string>>;

/** A merge patch of annotations: null removes one. */
export type AnnotationPatch = Record<string, string | null>;

const bytes = (text: string) => Buffer.byteLength(text);

function roomBeside(annotations: Annotations): number {
  let room = ALL_ANNOTATIONS - bytes(REJECTED_ANNOTATION + VERDICTS_ANNOTATION);
  for (const [name, value] of Object.entries(annotations)) {
    if (name !== REJECTED_ANNOTATION && name !== VERDICTS_ANNOTATION)
      room -= bytes(name) + bytes(value);
  }
  return room;
}

/** As much as fits in `room` bytes: errors first, then rejections, holds and warnings. */
function verdictsWithin(
  room: number,
  judgement: Judgement,
  note: string | undefined,
): string | null {
  const cut = "cut to fit the size limit of annotations: sluice status shows every verdict";
  let left =
    room - bytes(JSON.stringify({ services: {}, errors: [], warnings: [], truncated: cut, note }));
  if (left < 0) return bytes('{"truncated":"no room"}') <= room ? '{"truncated":"no room"}' : null;
  const fits = (item: unknown) => left >= 0 && (left -= bytes(JSON.stringify(item)) + 1) >= 0;

  const findings = findingsOf(judgement);
  const errors = findings.errors.filter(fits);
  const all = [...judgement.services].map(
    ([name, { notJudged, ...verdict }]) => [name, verdict] as const,
  );
  const services = ["rejected", "held"]
    .flatMap((kind) => all.filter(([, { verdict }]) => verdict === kind))
    .filter(fits);
  const warnings = findings.warnings.filter(fits);
  const whole =
    left >= 0 &&
    errors.length + warnings.length === judgement.errors.length + judgement.warnings.length;
  return JSON.stringify({
    services: Object.fromEntries(services),
    errors,
    warnings,
    truncated: whole ? undefined : cut,
    note,
  });
}

/** `wanted`, unless the annotations are so already. */
export function changesTo(
  current: Annotations,
  wanted: AnnotationPatch,
): AnnotationPatch | undefined {
  return Object.entries(wanted).some(([name, value]) => (current[name] ?? null) !== value)
    ? wanted
    : undefined;
}

/** What to change in the chart's annotations so that they tell of `judgement`, if anything. */
export function planAnnotations(
  current: Annotations,
  judgement: Judgement,
): AnnotationPatch | undefined {
  const room = roomBeside(current);
  const encoded = encodeRejections(judgement.rejectedServices);
  // A shortened or an old list would pass rejected services off as accepted.
  const rejected = encoded.length <= room ? encoded : null;
  const note =
    rejected === null ? `${REJECTED_ANNOTATION} is left out, since it does not fit` : undefined;
  // Half of the room stays free: kubectl's copy of the chart must be able to grow.
  const forVerdicts = Math.min(LONGEST_VERDICTS, (room - (rejected?.length ?? 0)) / 2);
  return changesTo(current, {
    [REJECTED_ANNOTATION]: rejected,
    [VERDICTS_ANNOTATION]: verdictsWithin(forVerdicts, judgement, note),
  });
}
