import { stringifyJson } from "../../engine/formats/json.ts";
import type { StoreSummary } from "../../engine/state/inspect.ts";
import { colours } from "../print/colour.ts";
import { table } from "../print/table.ts";
import { counted, printable, size } from "../print/text.ts";
import type { ShowOptions } from "./command.ts";
import { eachStore, withStores } from "./reach.ts";
import { summaryOf } from "./summary.ts";

function time(milliseconds: number | undefined): string {
  return new Date(milliseconds ?? Number.NaN).toJSON() || "-";
}

/** What the store of a group's replica is, and is not. */
function groupFacts({ name, partitions }: NonNullable<StoreSummary["group"]>): string[][] {
  return [
    [
      "Kafka group:",
      `${name ?? "yes"}; Kafka has its offsets and state, and this is one replica's cache`,
    ],
    ["Partitions:", partitions.join(", ") || "none"],
  ];
}

function describe(folder: string, store: StoreSummary): string {
  const { batch, committedAt, pending, group } = store;
  const facts = [
    ...(group ? groupFacts(group) : []),
    [
      group ? "Last commit:" : "Checkpoint:",
      batch === 0 ? "none yet" : `batch ${batch}, at ${time(committedAt)}`,
    ],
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
  // A group's own notes are no state of the pipeline.
  const shown = store.state.filter(({ role }) => role !== "group");
  const noted = shown.some(({ stale, unclaimed }) => stale ?? unclaimed);
  const state = shown.map(({ role, name, partition, entries, bytes, stale, unclaimed }) => [
    `${role} ${name}`,
    partition || "-",
    String(entries),
    size(bytes),
    ...(noted
      ? [stale ? "old copy: another replica has the partition" : unclaimed ? "unclaimed" : ""]
      : []),
  ]);
  const unclaimed = new Set(
    shown.filter((one) => one.unclaimed && !one.stale).map(({ name }) => `"${name}"`),
  );
  const advice = `No step claims the state of ${[...unclaimed].join(", ")}. "sluice state prune" removes it.`;
  return [
    `${colours(process.stdout).bold(printable(folder))}\n${table([], facts)}`,
    ...(sources.length > 0 ? [table(["SOURCE", "EVENT TIME", "OFFSET"], sources)] : []),
    ...(state.length > 0
      ? [table(["STATE OF", "PARTITION", "ENTRIES", "SIZE", ...(noted ? ["NOTE"] : [])], state)]
      : []),
    ...(unclaimed.size > 0 ? [`${printable(advice)}\n`] : []),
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
          ...(await summaryOf(store)),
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
