import { readdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../engine/errors.ts";
import { stringifyJson } from "../../engine/formats/json.ts";
import { hasStore, inspectStore, type StoreSummary } from "../../engine/state/inspect.ts";
import { CommandError, EXIT, reasonOf } from "../exit.ts";
import { colours } from "../print/colour.ts";
import { table } from "../print/table.ts";
import { counted, printable } from "../print/text.ts";
import type { ShowOptions } from "./command.ts";

/** `sluice run` keeps each store two levels down, under its namespace and name. */
const STORE_DEPTH = 2;

function storesIn(folder: string, depth: number): string[] {
  if (hasStore(folder)) return [folder];
  if (depth === 0) return [];
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && entry.name !== "lost+found")
    .flatMap(({ name }) => storesIn(join(folder, name), depth - 1))
    .sort();
}

function findStores(folder: string): string[] {
  let stores: string[];
  try {
    stores = storesIn(folder, STORE_DEPTH);
  } catch (error) {
    throw new CommandError(`cannot read ${folder}: ${reasonOf(error)}`);
  }
  if (stores.length > 0) return stores;
  throw new CommandError(`${folder} holds no state. Give the folder that a run had as --state-dir`);
}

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

/** Prints every store in `folder`. One that cannot be read hides none of the others. */
export function show(folder: string, { output }: ShowOptions): void {
  const failures: string[] = [];
  const stores = findStores(folder).flatMap((path) => {
    try {
      return [{ folder: path, ...inspectStore(path) }];
    } catch (error) {
      failures.push(messageOf(error));
      return [];
    }
  });
  process.stdout.write(
    output === "json"
      ? `${stringifyJson({ stores })}\n`
      : stores.map((store) => describe(store.folder, store)).join("\n"),
  );
  if (failures.length > 0) throw new CommandError(failures.join("\n"), EXIT.failed);
}
