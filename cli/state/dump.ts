import { once } from "node:events";
import { StringDecoder } from "node:string_decoder";
import { CommandError } from "../exit.ts";
import { printable, printableJson } from "../print/text.ts";
import type { DumpOptions } from "./command.ts";
import { eachStore, type ReachedStore, withStores } from "./reach.ts";
import { summaryOf } from "./summary.ts";

/** The stores to print. Two deployments' lines could not be told apart. */
function checkOne(stores: readonly ReachedStore[]): void {
  const folders = stores.flatMap(({ folder }) => folder ?? []);
  if (folders.length > 1)
    throw new CommandError(
      printable(`there are several stores: give one of ${folders.join(", ")}`),
    );
}

/** Says why nothing was printed. A step that no store knows is a mistake. */
async function explainNothing(stores: readonly ReachedStore[], { step, key }: DumpOptions) {
  const steps = new Set<string>();
  if (step !== undefined) {
    await eachStore(stores, async (store) => {
      const summary = await summaryOf(store);
      for (const name of summary.steps ?? []) steps.add(name);
      for (const { role, name } of summary.state) if (role === "step") steps.add(name);
    });
  }
  if (step !== undefined && !steps.has(step)) {
    const others =
      steps.size > 0 ? `: give one of ${[...steps].join(", ")}` : ", and nor has any other";
    throw new CommandError(printable(`no step named "${step}" has state${others}`));
  }
  process.stderr.write(`nothing is held${key === undefined ? "" : " for that key"}\n`);
}

/** `sluice state dump`. It ends early if the reader of its output does. */
export function dump(target: string, options: DumpOptions): Promise<void> {
  const { step, key } = options;
  const closed = new AbortController();
  process.stdout.on("error", () => closed.abort());
  return withStores(target, options, async (stores) => {
    checkOne(stores);
    let printed = 0;
    await eachStore(stores, async (store) => {
      const decoder = new StringDecoder();
      for await (const bytes of closed.signal.aborted ? [] : store.run("dump", { step, key })) {
        printed += bytes.length;
        if (!process.stdout.write(printableJson(decoder.write(bytes))))
          await once(process.stdout, "drain", closed).catch(() => undefined);
        if (closed.signal.aborted) return;
      }
    });
    if (printed === 0) await explainNothing(stores, options);
  });
}
