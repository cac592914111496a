import { hash } from "node:crypto";
import type { ResolvedReference } from "../observed.ts";
import type { Finding } from "../../stream-deployments.ts";

/** One digest of the values that the pods read. `salt` keeps equal values from looking equal. */
export function configurationDigest(references: ResolvedReference[], salt: string) {
  if (references.length === 0) return undefined;
  const values = references.map(({ digests, keys = [...(digests?.keys() ?? [])].sort() }) =>
    keys.map((key) => [key, digests?.get(key)]),
  );
  return hash("sha256", JSON.stringify([salt, values])).slice(0, 32);
}

/** The first thing that a pod could not start without. */
export function missingReference(references: ResolvedReference[]): Finding | undefined {
  for (const { kind, name, keys, digests } of references.filter(({ optional }) => !optional)) {
    const key = keys?.find((key) => !digests?.has(key));
    if (digests && key === undefined) continue;
    const message = digests
      ? `the ${kind} "${name}" has no key "${key ?? ""}": add it, or mark the reference optional`
      : `there is no ${kind} "${name}": create it, or mark the reference optional`;
    return { reason: "ReferenceMissing", message };
  }
  return undefined;
}
