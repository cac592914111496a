import type { Part } from "./graph.ts";
import { traitsOf } from "./traits.ts";

/**
 * Each step's name. State is stored under it, so the default for a stateful step counts only
 * stateful steps: `window-1` stays `window-1` when a filter is added. Steps that store only
 * an event time are counted by themselves. In a named stream, a default starts with its name.
 */
export function stepNames(steps: readonly Part[], stream?: string): string[] {
  const prefix = stream === undefined ? "" : `${stream}-`;
  let [stateful, retiming] = [0, 0];
  return steps.map((step, index) => {
    const traits = traitsOf("step", step);
    const place = traits.stateful ? ++stateful : traits.retimes ? ++retiming : `at-${index + 1}`;
    return step.name ?? `${prefix}${step.kind}-${place}`;
  });
}

/** Each source's or sink's name. The default is its kind: `file`, and then `file-2`. */
export function connectorNames(connectors: readonly Part[]): string[] {
  const seen = new Map<string, number>();
  return connectors.map(({ kind, name }) => {
    if (name !== undefined) return name;
    const place = (seen.get(kind) ?? 0) + 1;
    seen.set(kind, place);
    return place === 1 ? kind : `${kind}-${place}`;
  });
}
