// The labels and annotations that users ask for on a claim. A StatefulSet may have made the claim, so
// they are patched in, and an annotation lists them, so that one which is no longer asked for goes.
import { PersistentVolumeClaims as Claims } from "../../kube/index.ts";
import type { Change } from "../change.ts";
import type { Claim } from "./claim.ts";

const LISTED = "sluice.dev/marks";

export type Marks = Record<"labels" | "annotations", Record<string, string>>;

/** `marks`, with the annotation that lists them. */
export function listing(marks: Marks): Marks {
  const keys = Object.entries(marks).flatMap(([field, map]) =>
    Object.keys(map).map((key) => `${field}:${key}`),
  );
  if (keys.length === 0) return marks;
  return { ...marks, annotations: { ...marks.annotations, [LISTED]: keys.sort().join() } };
}

/** Gives a claim `marks`, and takes away those that it was given before. */
export function planMarks(live: Claim, marks: Marks): Change[] {
  const wanted = listing(marks);
  const before = [
    `annotations:${LISTED}`,
    ...(live.metadata.annotations?.[LISTED]?.split(",") ?? []),
  ];
  const differences = (field: keyof Marks) => {
    const present = new Map(Object.entries(live.metadata[field] ?? {}));
    const stale = [...present.keys()].filter((key) => before.includes(`${field}:${key}`));
    const all = { ...Object.fromEntries(stale.map((key) => [key, null])), ...wanted[field] };
    return Object.entries(all).filter(([key, value]) => present.get(key) !== value);
  };
  const [labels, annotations] = [differences("labels"), differences("annotations")];
  if (labels.length + annotations.length === 0) return [];
  const metadata = {
    labels: Object.fromEntries(labels),
    annotations: Object.fromEntries(annotations),
  };
  return [{ verb: "patch", kind: Claims, live, patch: { metadata } }];
}
