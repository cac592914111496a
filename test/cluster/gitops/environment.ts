// The example repository in Git, and an Application of the real Argo CD that syncs it.
import { execFile } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { parse } from "yaml";
import type { ArgoCd } from "../../rig/argo-cd.ts";
import {
  eventually,
  freshNamespace,
  kubeconfig,
  type Namespace,
  promptly,
  sluiceImage,
} from "../../support/cluster.ts";
import { git, writeFiles } from "../../support/git-server.ts";
import { EXAMPLE, exampleObject } from "../../support/gitops.ts";
import { fencedBlocks } from "../../support/markdown.ts";
import { kustomize } from "../../support/kustomize.ts";
import { configMap, streamDeployment, yamlOf } from "../../support/manifests.ts";
import { SLUICE } from "../../support/sluice.ts";
import { idling } from "../streams/pods.ts";

export const OVERLAY = "overlays/production";

/** As a file of a commit, it adds fields to the example's. */
export const KUSTOMIZATION = "base/kustomization.yaml";

/** A file in the base for each object, named after it. */
export const inBase = (...objects) =>
  Object.fromEntries(objects.map((one) => [`base/${one.metadata.name}.yaml`, one]));

/** A small Service that follows the chart's `rooms`, unless `spec` says otherwise. */
export const followerOf = (name: string, spec = {}, metadata = {}) =>
  streamDeployment(name, { service: "rooms", command: idling().command, ...spec }, metadata);

export const inWave = (wave: number) => ({
  annotations: { "argocd.argoproj.io/sync-wave": String(wave) },
});

export const chartOf = (tag: string, metadata: object = inWave(-1)) =>
  configMap("containerversions", { rooms: sluiceImage(tag) }, metadata);

/** A PostSync hook that needs no pod. Its data tells which commit it ran for. */
export const hookOf = (tag: string) =>
  configMap("hook", { tag }, { annotations: { "argocd.argoproj.io/hook": "PostSync" } });

/** The example's deployment, with a probation of a few seconds. */
export function roomsOf(changes = {}) {
  const rooms = exampleObject("base/rooms.yaml");
  const rollout = { probation: { duration: "3s" } };
  return { ...rooms, spec: { ...rooms.spec, rollout, ...changes } };
}

/** Runs the manual's commands that patch Argo CD's settings. */
export async function patchSettings(argo: ArgoCd) {
  const [{ text }] = fencedBlocks("docs/gitops.md");
  const commands = text.split("\n").filter((line) => line.startsWith("kubectl -n argocd patch"));
  expect(commands).toHaveLength(2);
  for (const command of commands) {
    const words = command.split(" ").slice(3);
    await argo.namespace.kubectl(words.with(-1, join(EXAMPLE, "argocd", words.at(-1))));
  }
}

/** A new repository with a copy of `source` at `path`. Files are given as objects, or null. */
export function repository(argo: ArgoCd, name: string, source = EXAMPLE, path = ".") {
  const folder = join(argo.folder, "repositories", name);
  cpSync(source, join(folder, path), { recursive: true });
  git(folder, "init", "--initial-branch=main");
  return {
    folder,
    url: `file://${folder}`,
    read: (file: string) => parse(readFileSync(join(folder, file), "utf8")),
    commit(files: Record<string, object | null> = {}) {
      const texts = Object.entries(files).map(([file, one]) => [file, one && yamlOf(one)]);
      writeFiles(folder, Object.fromEntries(texts));
      git(folder, "add", "--all");
      git(folder, "commit", "--allow-empty", "--message", "Change the environment");
      return git(folder, "rev-parse", "HEAD");
    },
  };
}

/** Creates one of the example's Applications, after `change` has had its spec. */
export async function application(argo: ArgoCd, file: string, name: string, change) {
  const manifest = exampleObject(`argocd/${file}`);
  change(manifest.spec);
  await argo.namespace.apply({ ...manifest, metadata: { name } });
  const object = `application/${name}`;
  return {
    name,
    status: async () => (await argo.namespace.get(object)).status,
    /** Waits until its status matches, and returns that. */
    until: async (status: object) => (await argo.namespace.until(object, { status })).status,
    /** Stands in for the webhook of a Git host. */
    refresh: () =>
      argo.namespace.kubectl([
        "annotate",
        "--overwrite",
        object,
        "argocd.argoproj.io/refresh=normal",
      ]),
  };
}

/** The status of an Application whose sync of `revision` has ended. */
export const synced = (revision: string, health = "Healthy", phase = "Succeeded") => ({
  sync: { status: "Synced", revision },
  health: { status: health },
  operationState: { phase, syncResult: { revision } },
});

/**
 * A namespace, and the example's Application and project for it. `files` are changed in the first
 * commit, and `change` gets the Application's spec. Whatever is in `OVERLAY` is one of its resources.
 */
export async function environment(
  argo: ArgoCd,
  context,
  files: object,
  change = (spec) => spec,
  given?: Namespace,
) {
  const namespace = given ?? (await freshNamespace(context));
  const { name } = namespace;
  const repo = repository(argo, name);
  const present = new Set<string>();
  function write({ [KUSTOMIZATION]: fields, ...changes }) {
    for (const [file, one] of Object.entries(changes)) present[one ? "add" : "delete"](file);
    const within = (folder) =>
      [...present].filter((file) => file.startsWith(folder)).map((file) => file.split("/").at(-1));
    const [base, overlay] = ["base", OVERLAY].map((one) => repo.read(`${one}/kustomization.yaml`));
    return repo.commit({
      ...changes,
      [KUSTOMIZATION]: { ...base, ...fields, resources: within("base") },
      [`${OVERLAY}/kustomization.yaml`]: {
        ...overlay,
        namespace: name,
        resources: ["../../base", ...within(OVERLAY)],
        // Kustomize refuses a patch that has lost its target.
        patches: present.has("base/rooms.yaml")
          ? exampleObject(`${OVERLAY}/kustomization.yaml`).patches
          : [],
      },
    });
  }
  const first = write(files);

  const project = exampleObject("argocd/project.yaml");
  project.spec.sourceRepos = [repo.url];
  project.spec.destinations[0].namespace = name;
  await argo.namespace.apply({ ...project, metadata: { name } });
  const app = await application(argo, "production.yaml", name, (spec) => {
    spec.project = spec.destination.namespace = name;
    spec.source.repoURL = repo.url;
    change(spec);
  });
  context.onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail") console.error(await argo.cli("app", "get", name));
    await argo.namespace.kubectl(["delete", `application/${name}`]);
  });

  return {
    namespace,
    app,
    /** The repository. */
    folder: repo.folder,
    /** The first commit. */
    first,
    async commit(changes: object) {
      const revision = write(changes);
      await app.refresh();
      return revision;
    },
    /** The tag of the revision that has passed probation. */
    provenTag: async () =>
      (await namespace.get("sd/rooms")).status.rollout.healthyImage.split(":").at(-1),
    /** Waits until Argo CD gives this health to the deployment or ConfigMap of that name. */
    is: (object: string, status: string, message = /./) =>
      promptly(async () => {
        const found = (await argo.tree(name)).find((one) => one.name === object && !one.parentRefs);
        expect(found?.health, object).toEqual({ status, message: expect.stringMatching(message) });
      }),
    act: (action: string, deployment: string) =>
      argo.cli(
        ...["app", "actions", "run", name, action],
        ...["--kind=StreamDeployment", `--resource-name=${deployment}`],
      ),
    /** The exit code of `sluice wait` for the last commit, as a CI job runs it after a push. */
    async wait() {
      const input = await kustomize(join(repo.folder, OVERLAY));
      const args = [SLUICE, "wait", "-f", "-", "--kubeconfig", kubeconfig()];
      const waiting = promisify(execFile)(process.execPath, args, { signal: context.signal });
      waiting.child.stdin.end(input);
      return waiting.then(
        () => 0,
        ({ code }) => code,
      );
    },
    /** Waits until `argocd app get` prints a line that matches. */
    shows: (pattern: RegExp, ...flags: string[]) =>
      eventually(async () => expect(await argo.cli("app", "get", name, ...flags)).toMatch(pattern)),
  };
}
