import { counted, printable, size } from "../print/text.ts";
import type { PruneOptions } from "./command.ts";
import { eachStore, jsonOf, throughEngine, withStores } from "./reach.ts";
import type { Removed } from "./removal.ts";

/** `sluice state prune`. */
export function prune(target: string, options: PruneOptions): Promise<void> {
  const { step, dryRun } = options;
  return withStores(target, options, (stores) =>
    eachStore(stores, async (store) => {
      const output = throughEngine(store).run("prune", { step, dryRun });
      const removed = (await jsonOf(output)) as Removed[];
      const lines = removed.map(
        ({ name, entries, bytes }) =>
          `${dryRun ? "would remove" : "removed"} the state of "${name}": ${counted(entries, "entry", "entries")}, ${size(bytes)}`,
      );
      for (const line of lines.length > 0 ? lines : ["nothing to remove"])
        process.stdout.write(`${printable(`${store.label}: ${line}`)}\n`);
    }),
  );
}
