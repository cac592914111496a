import type { Change } from "../../children/change.ts";
import { inheritedLabels } from "../../children/names.ts";
import { Pods } from "../../kube/index.ts";
import type { Resource } from "../../stream-deployments.ts";
import type { Observed } from "../observed.ts";
import type { Revision } from "../rollout/revision.ts";
import { podTemplate } from "./pod-template.ts";
import { podsOf } from "./progress.ts";

/** Keeps the inherited labels of a revision's pods current. A new template would restart them. */
export function planPodLabels(
  resource: Resource,
  revision: Revision,
  observed: Observed,
): Change[] {
  const { options, children } = observed;
  const { inheritLabels: keys = [] } = options;
  if (keys.length === 0) return [];
  const labels = inheritedLabels(resource, options);
  const wanted = podTemplate(resource, revision, { labels }).metadata?.labels ?? {};
  return podsOf(revision.id, children).flatMap((live): Change[] => {
    const stale = keys.filter((key) => live.metadata.labels?.[key] !== wanted[key]);
    const metadata = { labels: Object.fromEntries(stale.map((key) => [key, wanted[key] ?? null])) };
    return stale.length > 0 ? [{ verb: "patch", kind: Pods, live, patch: { metadata } }] : [];
  });
}
