import { CommandError, EXIT } from "../exit.ts";
import { counted, printable, size } from "../print/text.ts";
import type { PruneOptions } from "./command.ts";
import { eachStore, jsonOf, type ReachedStore, throughEngine, withStores } from "./reach.ts";
import type { Removed } from "./removal.ts";
import { summaryOf } from "./summary.ts";

/** While a group rolls, one replica's unclaimed state is what another needs. */
async function checkAgreement(stores: readonly ReachedStore[]): Promise<void> {
  if (stores.length < 2 || stores.some(({ folder }) => folder !== undefined)) return;
  const versions = new Set<string>();
  await eachStore(stores, async (store) => {
    versions.add(JSON.stringify((await summaryOf(store)).steps?.toSorted()));
  });
  if (versions.size > 1)
    throw new CommandError(
      "the replicas have different steps: prune when the rollout has ended",
      EXIT.failed,
    );
}

/** `sluice state prune`. */
export function prune(target: string, options: PruneOptions): Promise<void> {
  const { step, dryRun } = options;
  return withStores(target, options, async (stores) => {
    if (!dryRun && stores.some(({ mayRollBack }) => mayRollBack)) {
      throw new CommandError(
        "the revision has not passed probation, and a rollback would need this state: prune when it has",
        EXIT.failed,
      );
    }
    await checkAgreement(stores);
    await eachStore(stores, async (store) => {
      const output = throughEngine(store).run("prune", { step, dryRun });
      const removed = (await jsonOf(output)) as Removed[];
      const lines = removed.map(
        ({ name, entries, bytes }) =>
          `${dryRun ? "would remove" : "removed"} the state of "${name}": ${counted(entries, "entry", "entries")}, ${size(bytes)}`,
      );
      for (const line of lines.length > 0 ? lines : ["nothing to remove"])
        process.stdout.write(`${printable(`${store.label}: ${line}`)}\n`);
    });
  });
}
