import type { Pipeline } from "../pipeline.ts";
import type { Store } from "../state/store.ts";
import { Chain, claimSteps, nameSteps } from "./chain.ts";
import { openFeeds } from "./feeds.ts";
import { Input } from "./input.ts";
import { Outputs } from "./outputs.ts";
import type { Parts } from "./protocol.ts";
import type { RunScope } from "./scope.ts";

/** Opens steps, sinks and sources, once all are known to fit the stored state. */
export async function openParts(
  pipeline: Pipeline,
  store: Store,
  scope: RunScope,
  wake: () => void,
): Promise<Parts> {
  const steps = nameSteps(pipeline.steps);
  claimSteps(steps, store);
  const inputs = Object.entries(pipeline.sources).map(([name, source]) => {
    store.claim({ role: "source", name }, source.stateShape ?? {});
    return new Input(name, source, store, scope);
  });
  const feeds = await openFeeds(steps, inputs, store, scope);
  const chain = await Chain.open(steps, store, "", scope);
  const outputs = await Outputs.open(pipeline, scope);
  for (const input of inputs) await input.open(scope, wake);
  // A spooled batch was acknowledged, so it exists nowhere else: it is run even if its source has
  // since been taken out of the pipeline.
  for (const { source, spool } of store.checkpoint.intent?.ranges ?? []) {
    if (spool && !Object.hasOwn(pipeline.sources, source)) {
      inputs.push(new Input(source, { finite: true, read: () => undefined }, store, scope));
    }
  }
  return { pipeline, scope, store, inputs, feeds, chain, outputs };
}
