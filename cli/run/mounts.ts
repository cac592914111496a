import { existsSync, readdirSync, rmSync } from "node:fs";
import { join, posix, resolve } from "node:path";
import { stateOf } from "../../crds/stream-deployment/index.ts";
import { mainSettingsOf } from "../../crds/stream-deployment/pod-template/index.ts";
import type { RunnableSpec } from "./admit.ts";
import type { References } from "./references.ts";
import { save } from "./state-folder.ts";
import { temporaryFolder } from "./temporary-folder.ts";

type Volume = NonNullable<RunnableSpec["volumes"]>[number];

/** A Secret or a ConfigMap that gives a volume files. */
interface Source {
  kind: Parameters<References>[0];
  name: string;
  items?: { key: string; path: string }[];
}

/** Makes `folder` hold the volume's files and no others. Unchanged files are not touched. */
function writeVolume(folder: string, files: Map<string, Buffer>): void {
  // Rooted first, so that no key or item leads out of the folder.
  const wanted = new Map([...files].map(([path, data]) => [join(folder, join("/", path)), data]));
  const present = existsSync(folder)
    ? readdirSync(folder, { recursive: true, withFileTypes: true })
    : [];
  for (const entry of present.filter((one) => one.isFile())) {
    const path = join(entry.parentPath, entry.name);
    if (!wanted.has(path)) rmSync(path);
  }
  for (const [path, data] of wanted) save(path, data);
}

function sourcesOf({ secret, configMap, projected }: Volume): Source[] {
  const own = { secret: secret && { ...secret, name: secret.secretName }, configMap };
  return [own, ...(projected?.sources ?? [])].flatMap((one): Source[] => {
    if (one.secret) return [{ ...one.secret, kind: "Secret" }];
    return one.configMap ? [{ ...one.configMap, kind: "ConfigMap" }] : [];
  });
}

function filesOf({ kind, name, items }: Source, find: References): [string, Buffer][] {
  const contents = find(kind, name) ?? new Map<string, Buffer>();
  if (!items) return [...contents];
  return items.flatMap(({ key, path }) => {
    const data = contents.get(key);
    return data ? [[path, data]] : [];
  });
}

/** Writes out a volume whose sources are among the manifests, and gives its folder. */
function standIn(volume: Volume, find: References, kept: string): string | undefined {
  const sources = sourcesOf(volume).filter(({ kind, name }) => find(kind, name));
  if (sources.length === 0) return undefined;
  // The state folder outlasts the run, and may be shared or committed.
  const secret = sources.some(({ kind }) => kind === "Secret");
  const folder = secret ? temporaryFolder() : join(kept, volume.name);
  writeVolume(folder, new Map(sources.flatMap((source) => filesOf(source, find))));
  return folder;
}

/** A copy of `settings` in which each `path` under a mount leads to that mount's stand-in. */
function redirect<Settings>(settings: Settings, mounts: [string, string][]): Settings {
  if (typeof settings !== "object" || settings === null) return settings;
  if (Array.isArray(settings))
    return settings.map((item: unknown) => redirect(item, mounts)) as Settings;
  const fields = Object.entries(settings).map(([key, value]: [string, unknown]) => {
    // These two hold the user's own data, where a path is no setting.
    if (key === "rows" || key === "options") return [key, value];
    if (key !== "path" || typeof value !== "string") return [key, redirect(value, mounts)];
    const mount = mounts.find(([inPod]) => `${value}/`.startsWith(inPod));
    return [key, mount ? join(mount[1], value.slice(mount[0].length)) : value];
  });
  return Object.fromEntries(fields) as Settings;
}

/**
 * The pipeline, with its paths into the state volume and into mounted ConfigMaps and Secrets
 * leading to folders of this machine. Paths into any other volume stay as they are.
 */
export function withMounts(
  spec: RunnableSpec,
  find: References,
  folders: { store: string; mounts: string },
): RunnableSpec["pipeline"] {
  const mounts: [string, string][] = [];
  const add = (inPod: string, here: string) => mounts.push([posix.join(inPod, "/"), resolve(here)]);
  add(stateOf(spec).path, folders.store);
  const { volumes, volumeMounts = [] } = mainSettingsOf(spec);
  for (const { name, mountPath, subPath = "" } of volumeMounts) {
    const volume = volumes?.find((one) => one.name === name);
    const folder = volume && standIn(volume, find, folders.mounts);
    if (folder) add(mountPath, join(folder, subPath));
  }
  return redirect(
    spec.pipeline,
    mounts.sort(([a], [b]) => b.length - a.length),
  );
}
