// What `sluice run` keeps for a namespace. No deployment's name starts with "_".
//
//   <name>/             the deployment's store
//   _accepted.json      the accepted releases, in the format of containerversions-accepted
//   _revisions/<name>   the spec that last ran with an accepted spec.image
//   _mounts/<name>/     the files of its mounted ConfigMaps
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { checkSpec, type StreamDeploymentSpec } from "../../crds/stream-deployment/index.ts";
import { EMPTY_RECORD, formatRecord, parseRecord } from "../../filters/index.ts";
import type { AcceptedRecord } from "../../filters/index.ts";
import { CommandError, EXIT, reasonOf } from "../exit.ts";
import { temporaryFolder } from "./temporary-folder.ts";

/** @internal */
export const REVISION_FORMAT = 1;

function load<T>(path: string, parse: (text: string) => T): T | undefined {
  try {
    return existsSync(path) ? parse(readFileSync(path, "utf8")) : undefined;
  } catch (error) {
    throw new CommandError(`cannot read ${path}: ${reasonOf(error)}`, EXIT.failed);
  }
}

/** Replaces a file in one step, unless it says the same already. */
export function save(path: string, content: string | Buffer): void {
  if (existsSync(path) && readFileSync(path).equals(Buffer.from(content))) return;
  try {
    const draft = join(dirname(path), `.draft-${process.pid}`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(draft, content, { flush: true, mode: 0o600 });
    renameSync(draft, path);
  } catch (error) {
    const advice = "Mend that, or choose another --state-dir";
    throw new CommandError(`cannot write ${path}: ${reasonOf(error)}. ${advice}`, EXIT.failed);
  }
}

function parseRevision(text: string): StreamDeploymentSpec {
  const { formatVersion, spec } = JSON.parse(text) as Record<string, unknown>;
  const checked = formatVersion === REVISION_FORMAT ? checkSpec(spec) : undefined;
  if (checked?.ok) return checked.value;
  throw new Error("it is damaged, or a later Sluice wrote it. Upgrade Sluice, or delete the file");
}

export type StateFolder = ReturnType<typeof stateFolder>;

export function stateFolder(stateDir: string, namespace: string) {
  const record = join(stateDir, namespace, "_accepted.json");
  const revision = (name: string) => join(stateDir, namespace, "_revisions", name);
  return {
    store: (name: string) => join(stateDir, namespace, name),
    mounts: (name: string) => join(stateDir, namespace, "_mounts", name),
    loadRecord: () => load(record, parseRecord) ?? EMPTY_RECORD,
    saveRecord: (accepted: AcceptedRecord) => save(record, formatRecord(accepted)),
    loadRevision: (name: string) => load(revision(name), parseRevision),
    saveRevision: (name: string, spec: StreamDeploymentSpec) =>
      save(revision(name), JSON.stringify({ formatVersion: REVISION_FORMAT, spec })),
  };
}

/** The folder as a dry run uses it: what was accepted is read, and nothing is saved. */
export function readOnly(folder: StateFolder): StateFolder {
  const keep = () => undefined;
  return { ...folder, mounts: temporaryFolder, saveRecord: keep, saveRevision: keep };
}
