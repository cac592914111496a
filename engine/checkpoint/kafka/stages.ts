import type { NamedStep } from "../../runtime/chain.ts";

/** Steps that run together on one partition. */
export interface Stage {
  /** The stateful step that it starts with, if its records come through a repartition topic. */
  readonly gate: string | undefined;
  readonly steps: readonly NamedStep[];
}

/** A step that is fed sees the same table on every partition, so keys may reach it anywhere. */
export const isKeyed = ({ step }: NamedStep) => step.stateShape !== undefined && !step.feed;

/**
 * Cuts before each step whose keys must first be brought together, which is as late as can be:
 * what is filtered out never travels. `rekeyed` says that a source takes keys from its values.
 */
export function stagesOf(steps: readonly NamedStep[], rekeyed: boolean): Stage[] {
  const stages: { gate: string | undefined; steps: NamedStep[] }[] = [
    { gate: undefined, steps: [] },
  ];
  let scattered = rekeyed;
  for (const named of steps) {
    if (isKeyed(named) && (scattered || named.step.groupKey)) {
      stages.push({ gate: named.name, steps: [] });
      scattered = false;
    }
    stages.at(-1)?.steps.push(named);
    scattered ||= named.step.rekeys === true;
  }
  return stages;
}
