// Which files have changed since the deployment was deployed. Its manifest is compared with the
// spec in the cluster. The cluster has no copy of `app.yaml` and `quix.yaml`, so each is compared
// with what it was when the session first saw the deployment's current revision.
import { hash } from "node:crypto";
import { join, posix } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { checkSpec, KIND } from "../crds/stream-deployment/index.ts";
import type { Context } from "./context.ts";
import type { Deployed } from "./contract/report.ts";
import { readText } from "./files.ts";
import { type Git, records } from "./git/git.ts";

/** Gives the spec of the StreamDeployment `name` in a file, if it is there. */
export type SpecReader = (file: string, name: string) => Promise<unknown>;

/** A spec with its defaults, and without what autoscalers and stops change. Undefined if invalid. */
function meaningOf(spec: unknown): unknown {
  const checked = checkSpec(spec);
  if (!checked.ok) return undefined;
  const { replicas, desiredStatus, ...rest } = checked.value;
  return JSON.parse(JSON.stringify(rest));
}

export function undeployedFiles(git: Git, context: Context, name: string, readSpec: SpecReader) {
  const { home, options } = context;
  const quixFiles = [posix.join(options.path, "app.yaml"), "quix.yaml"];
  let deployedMeaning: unknown;

  function digestOf(file: string): string {
    try {
      return hash("sha256", readText(join(home.repository, file)) ?? "");
    } catch {
      return "";
    }
  }
  const digests = () => Object.fromEntries(quixFiles.map((file) => [file, digestOf(file)]));
  if (!home.state.deployed) home.remember({ deployed: { files: digests() } });

  async function changedManifests(): Promise<string[]> {
    if (deployedMeaning === undefined) return [];
    const search = ["grep", "--untracked", "-lIzF", KIND, "--", options.path];
    const candidates = records((await git.ask(search)) ?? "");
    const changed: string[] = [];
    for (const file of candidates.filter((one) => /\.(ya?ml|json)$/.test(one))) {
      const spec = await readSpec(join(home.repository, file), name);
      if (spec === undefined) continue;
      // Of several manifests with this name, the one that matches is the one that was deployed.
      if (isDeepStrictEqual(meaningOf(spec), deployedMeaning)) return [];
      changed.push(file);
    }
    return changed;
  }

  return {
    /** Takes the operator's word on what is deployed. */
    note({ revision, spec }: Deployed): void {
      deployedMeaning = meaningOf(spec);
      const before = home.state.deployed;
      if (before?.revision === revision) return;
      const files = before && before.revision === undefined ? before.files : digests();
      home.remember({ deployed: { revision, files } });
    },

    async list(): Promise<string[]> {
      const known = home.state.deployed?.files ?? {};
      const edited = quixFiles.filter((file) => file in known && known[file] !== digestOf(file));
      return [...(await changedManifests()), ...edited];
    },
  };
}
