import { writeFileSync } from "node:fs";
import { runSession } from "../../session/index.ts";
import { SessionError } from "../../session/options.ts";
import { CommandError, EXIT } from "../exit.ts";
import { loadManifests } from "../manifests/index.ts";
import { endSoon, stopSignal } from "../signals.ts";
import type { RunFlags } from "./command.ts";

async function readSpec(file: string, name: string): Promise<unknown> {
  const loaded = await loadManifests({ filename: [file] }).catch(() => undefined);
  return loaded?.manifests.find((one) => one.kind === "StreamDeployment" && one.name === name)
    ?.object.spec;
}

/** `sluice session run`. */
export async function run({ terminationLog, ...options }: RunFlags): Promise<void> {
  try {
    const problem = await runSession(options, stopSignal(), readSpec);
    if (problem) throw new SessionError(`${problem}. The edits are kept for the next start`);
  } catch (error) {
    if (terminationLog && error instanceof Error) writeFileSync(terminationLog, error.message);
    throw error instanceof SessionError ? new CommandError(error.message, EXIT.failed) : error;
  } finally {
    // What a hook left in the background ends with this process, and would keep it waiting.
    endSoon();
  }
}
