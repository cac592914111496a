import { existsSync, globSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { messageOf } from "../../engine/errors.ts";
import { briefly } from "../../engine/snapshots/place.ts";
import { describeRestored, restoreSnapshot } from "../../engine/snapshots/restore.ts";
import { STORE_FILE } from "../../engine/state/database.ts";
import { hasStore } from "../../engine/state/inspect.ts";
import { REPLACED } from "../../engine/state/replaced.ts";
import { CommandError, EXIT } from "../exit.ts";
import { printable } from "../print/text.ts";
import type { RestoreOptions } from "./restore-command.ts";
import { placeAt } from "./snapshot-place.ts";
import { isDeployment } from "./target.ts";

/** `sluice run` would never look at a store in the folder above those of its deployments. */
function checkFolder(folder: string): void {
  if (hasStore(folder)) return;
  const [inner] = globSync(`*/*/${STORE_FILE}`, { cwd: folder });
  if (inner === undefined && basename(resolve(folder)) !== ".sluice") return;
  const example = join(folder, inner === undefined ? "default/NAME" : dirname(inner));
  throw new CommandError(`--into needs one deployment's folder, such as ${printable(example)}`);
}

async function intoFolder(path: string, folder: string): Promise<void> {
  checkFolder(folder);
  const replaces = hasStore(folder);
  const restored = await restoreSnapshot(placeAt(path), folder, {
    baseDir: process.cwd(),
    signal: new AbortController().signal,
    retry: briefly,
    log: console,
  }).catch((error: unknown) => {
    throw new CommandError(printable(messageOf(error)), EXIT.failed);
  });
  const lines = [
    `${folder} is restored from ${restored.from}: ${describeRestored(restored)}`,
    "The next run reads the records since then again, and writes their results under new batch ids.",
    ...(replaces
      ? [`To undo it: sluice state restore ${join(folder, REPLACED)} --into ${folder}`]
      : []),
  ];
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(""));
}

export async function restore(path: string, options: RestoreOptions): Promise<void> {
  const { into, namespace, context, kubeconfig } = options;
  const name = isDeployment(into, options);
  const isNamed = name !== into || (namespace ?? context ?? kubeconfig) !== undefined;
  // No pod can read a folder of this machine, so with such a path a bare word is a new folder.
  if (name === undefined || (existsSync(path) && !isNamed)) return intoFolder(path, into);
  if (existsSync(path) && !path.startsWith("/")) {
    throw new CommandError(
      `the pod of ${name} cannot read ${path} on this machine: copy the snapshot's folder to a bucket or a mounted volume, and give that location`,
    );
  }
  const { requestReset } = await import("./reset.ts");
  await requestReset(name, { snapshot: path }, options);
}
