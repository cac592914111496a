import { stringifyJson } from "../../engine/formats/json.ts";
import type { StoreSummary } from "../../engine/state/inspect.ts";
import { colours } from "../print/colour.ts";
import { table } from "../print/table.ts";
import { counted, printable } from "../print/text.ts";
import type { ShowOptions } from "./command.ts";
import { eachStore, jsonOf, withStores } from "./reach.ts";

function size(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0
    ? `${bytes} B`
    : `${(bytes / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

function time(milliseconds: number | undefined): string {
  return new Date(milliseconds ?? Number.NaN).toJSON() || "-";
}

function describe(folder: string, store: StoreSummary): string {
  const { batch, committedAt, pending } = store;
  const facts = [
    ["Checkpoint:", batch === 0 ? "none yet" : `batch ${batch}, at ${time(committedAt)}`],
    [
      "Pending:",
      pending ? `batch ${pending.batch}, ${counted(pending.records, "record")}` : "none",
    ],
    ["On disk:", `${size(store.bytesOnDisk)}, format ${store.format}`],
  ];
  const sources = store.sources.map(({ name, eventTime, offset }) => [
    name,
    time(eventTime),
    offset === undefined ? "-" : stringifyJson(offset),
  ]);
  const state = store.state.map(({ role, name, partition, entries, bytes }) => [
    `${role} ${name}`,
    partition || "-",
    String(entries),
    size(bytes),
  ]);
  return [
    `${colours(process.stdout).bold(printable(folder))}\n${table([], facts)}`,
    ...(sources.length > 0 ? [table(["SOURCE", "EVENT TIME", "OFFSET"], sources)] : []),
    ...(state.length > 0 ? [table(["STATE OF", "PARTITION", "ENTRIES", "SIZE"], state)] : []),
  ].join("\n");
}

/** Prints every store of a folder or a deployment. */
export function show(target: string, options: ShowOptions): Promise<void> {
  return withStores(target, options, async (reached) => {
    const stores: (StoreSummary & { folder: string })[] = [];
    try {
      await eachStore(reached, async (store) => {
        stores.push({
          folder: store.label,
          ...((await jsonOf(store.run("show"))) as StoreSummary),
        });
      });
    } finally {
      process.stdout.write(
        options.output === "json"
          ? `${stringifyJson({ stores })}\n`
          : stores.map((store) => describe(store.folder, store)).join("\n"),
      );
    }
  });
}
