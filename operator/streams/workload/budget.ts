import { type Change, converge } from "../../children/change.ts";
import { childLabels, childMetadata, childName } from "../../children/names.ts";
import { type PodDisruptionBudget, PodDisruptionBudgets } from "../../kube/index.ts";
import type { Resource } from "../../stream-deployments.ts";
import type { Observed } from "../observed.ts";

function covers({ spec }: PodDisruptionBudget, labels: Record<string, string> = {}): boolean {
  if (!spec?.selector) return false;
  const { matchLabels = {}, matchExpressions = [] } = spec.selector;
  const has = new Map(Object.entries(labels));
  return (
    Object.entries(matchLabels).every(([key, value]) => has.get(key) === value) &&
    matchExpressions.every(({ key, operator, values = [] }) => {
      if (operator === "Exists" || operator === "DoesNotExist") {
        return has.has(key) === (operator === "Exists");
      }
      return values.some((value) => value === has.get(key)) === (operator === "In");
    })
  );
}

/**
 * Lets a drain take one of several replicas at a time. Kubernetes evicts no pod that two budgets
 * cover, so ours gives way to any other.
 */
export function planBudget(resource: Resource, replicas: number, observed: Observed): Change[] {
  const { budget, statefulSet, deployment, pods } = observed.children;
  const { otherBudgets = [] } = observed;
  const name = childName(resource);
  const template = (statefulSet ?? deployment)?.spec?.template;
  const isRival = (other: (typeof otherBudgets)[number]) =>
    other.metadata.name === name ||
    [template, ...pods].some((pod) => covers(other, pod?.metadata?.labels));
  const desired = {
    metadata: childMetadata(resource, name),
    spec: {
      selector: { matchLabels: childLabels(resource) },
      maxUnavailable: 1,
      // Pods that never become ready must not hold up a drain.
      unhealthyPodEvictionPolicy: "AlwaysAllow",
    },
  };
  const wanted = replicas > 1 && template !== undefined && !otherBudgets.some(isRival);
  return converge(PodDisruptionBudgets, wanted ? desired : undefined, budget);
}
