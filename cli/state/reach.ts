/** The one way in which a `sluice state` command reaches stores: in a folder, or by a deployment's name. */
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { messageOf } from "../../engine/errors.ts";
import { parseJson } from "../../engine/formats/json.ts";
import { hasStore } from "../../engine/state/inspect.ts";
import { operate } from "../../report/client.ts";
import { CommandError, EXIT, reasonOf } from "../exit.ts";
import type { ClusterOptions } from "../options.ts";
import { printable } from "../print/text.ts";
import { announcementsIn, connectTo } from "../tail/announcement.ts";
import { operateOn, type OperationName } from "./operations.ts";
import { isDeployment } from "./target.ts";

/** One store, wherever it is. */
export interface ReachedStore {
  /** Its folder, or the name of its pod or claim. */
  readonly label: string;
  /** Present if it is on this machine. */
  readonly folder?: string;
  /** True while its deployment may still go back to an earlier revision. */
  readonly mayRollBack?: boolean;
  /** The operation's output. It throws if the operation fails, or its output is cut off. */
  run(operation: OperationName, args?: unknown): AsyncIterable<Buffer>;
}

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

function inFolder(folder: string): ReachedStore {
  const here = operateOn({ folder });
  return {
    label: folder,
    folder,
    async *run(operation, args) {
      for await (const chunk of here(operation, args)) yield Buffer.from(chunk);
    },
  };
}

/** The same store, reached through the engine that runs on it on this machine, if one does. */
export function throughEngine(store: ReachedStore): ReachedStore {
  if (store.folder === undefined) return store;
  const folder = resolve(store.folder);
  const root = join(folder, "../..");
  const [running] = [
    ...announcementsIn(folder),
    ...announcementsIn(root).filter(
      (one) => join(root, one.namespace ?? "", one.name ?? "") === folder,
    ),
  ];
  return running
    ? { ...store, run: (operation, args) => operate(connectTo(running), operation, args) }
    : store;
}

/** Gives `work` each store of a folder, or that of each replica of a deployment. */
export async function withStores(
  target: string,
  options: ClusterOptions,
  work: (stores: readonly ReachedStore[]) => Promise<void>,
): Promise<void> {
  const name = isDeployment(target, options);
  if (name === undefined) await work(findStores(target).map(inFolder));
  else await (await import("./in-cluster.ts")).withReplicas(name, options, work);
}

/** Works on each store in turn. One that fails hides none of the others, and fails the command. */
export async function eachStore(
  stores: readonly ReachedStore[],
  work: (store: ReachedStore) => Promise<void>,
): Promise<void> {
  const failures: string[] = [];
  for (const store of stores) {
    await work(store).catch((error: unknown) => {
      const message = messageOf(error);
      failures.push(
        printable(message.includes(store.label) ? message : `${store.label}: ${message}`),
      );
    });
  }
  if (failures.length > 0) throw new CommandError(failures.join("\n"), EXIT.failed);
}

/** The output of an operation that gives one JSON value. */
export async function jsonOf(output: AsyncIterable<Buffer>): Promise<unknown> {
  return parseJson(String(await buffer(output)));
}
