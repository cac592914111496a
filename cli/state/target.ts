// What a `sluice state` command is pointed at. `--help` loads this file, so it imports little.
import { existsSync } from "node:fs";
import type { Command } from "commander";
import { type ClusterOptions, readsCluster } from "../options.ts";

const NAME = /^[a-z\d]([-a-z\d.]*[a-z\d])?$/;

/** Gives `command` the argument `[target]`, and the options that choose a cluster. */
export function takesState(command: Command): Command {
  return readsCluster(command).argument(
    "[target]",
    'a state folder (of "sluice run", of one deployment or of a pod), or a StreamDeployment\'s name',
    ".sluice",
  );
}

/** The name of the deployment that `target` stands for. Undefined if it is a folder. */
export function isDeployment(target: string, options: ClusterOptions): string | undefined {
  const bare = target.replace(/^sd\//, "");
  if (!NAME.test(bare)) return undefined;
  const ofCluster = options.namespace ?? options.context ?? options.kubeconfig;
  return ofCluster !== undefined || !existsSync(target) ? bare : undefined;
}
