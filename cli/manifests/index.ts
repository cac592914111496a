import { CommandError } from "../exit.ts";
import type { ManifestOptions } from "../options.ts";
import { parseFile } from "./documents.ts";
import { fileName, folderOf, identityOf, listFiles, readText } from "./files.ts";
import { formatPlace, Unreadable, type Finding } from "./finding.ts";
import { locator, type Manifest } from "./manifest.ts";
import { checkObject, intendedKind, isNamespace, objectsIn } from "./objects.ts";
import { KUBECTL } from "./scalars.ts";
import { documentReader, mistakesIn } from "./values.ts";

export { formatPlace, refuseWarnings, report, type Finding } from "./finding.ts";
export type { Manifest } from "./manifest.ts";

export interface Loaded {
  /** Sluice's own kinds, ConfigMaps and Secrets. Other kinds are passed over. */
  manifests: Manifest[];
  /** Add your own, and pass them to `report` before you act on the manifests. */
  findings: Finding[];
}

function* readManifests(path: string, text: string, namespace: string) {
  const file = parseFile(fileName(path), text);
  const read = documentReader(file, KUBECTL);
  const folder = folderOf(path);
  for (const document of file.documents) {
    if (document instanceof Unreadable) {
      yield document;
      continue;
    }
    for (const part of objectsIn(read(document))) {
      const kind = intendedKind(part);
      if (!kind) continue;
      const mistakes = mistakesIn(part);
      yield* mistakes;
      if (mistakes.length > 0) continue;
      const places = locator(file, part);
      const checked = checkObject(part, kind, namespace);
      if (!checked.ok) {
        yield* checked.problems.map((problem) => places.finding(problem));
        continue;
      }
      const { metadata } = checked.value;
      const names = { kind, name: metadata.name, namespace: metadata.namespace };
      yield { ...places, ...names, object: checked.value, folder } satisfies Manifest;
    }
  }
}

/** As with `kubectl apply`, the last manifest of an object is the one that counts. */
function lastOfEach({ manifests, findings }: Loaded): Loaded {
  const last = new Map<string, Manifest>();
  for (const manifest of manifests) {
    const { kind, namespace, name } = manifest;
    const earlier = last.get(`${kind}/${namespace}/${name}`);
    if (earlier) {
      const message = `this ${kind} "${name}" replaces the one at ${formatPlace(earlier.locate())}`;
      findings.push({ place: manifest.locate(), message, warning: true });
    }
    last.set(`${kind}/${namespace}/${name}`, manifest);
  }
  return { manifests: [...last.values()], findings };
}

/** Reads what `-f` names, with the meaning that it has through kubectl. */
export async function loadManifests(options: ManifestOptions): Promise<Loaded> {
  const { filename, recursive = false, namespace = "default" } = options;
  if (!isNamespace(namespace)) {
    throw new CommandError(
      `"${namespace}" is not a namespace: use lower-case letters, digits and -`,
    );
  }
  const loaded: Loaded = { manifests: [], findings: [] };
  const keep = (error: unknown) => {
    if (!(error instanceof Unreadable)) throw error;
    loaded.findings.push(error);
  };
  const seen = new Set<string>();
  const loadFile = async (path: string, inFolder: boolean) => {
    const identity = identityOf(path);
    if (seen.has(identity)) return;
    seen.add(identity);
    const text = await readText(path);
    // A pipeline's data often lies beside its manifest, and would be slow to parse as YAML.
    if (inFolder && path.endsWith(".json") && !/\b(kind|apiVersion)\b/.test(text)) return;
    for (const item of readManifests(path, text, namespace)) {
      if ("object" in item) loaded.manifests.push(item);
      else loaded.findings.push(item);
    }
  };
  const loadPath = async (given: string) => {
    for (const path of listFiles(given, recursive))
      await loadFile(path, path !== given).catch(keep);
  };
  for (const given of filename) await loadPath(given).catch(keep);

  if (loaded.manifests.length === 0 && loaded.findings.length === 0) {
    const advice =
      recursive || filename.every((path) => seen.has(identityOf(path)))
        ? ""
        : ". To read the folders inside a folder, add -R";
    const where = filename.map(fileName).join(", ");
    throw new CommandError(`found no StreamDeployment, ConfigMap or Secret in ${where}${advice}`);
  }
  return lastOfEach(loaded);
}

/** The manifests of each namespace. A chart and its filters apply within one. */
export function byNamespace(manifests: readonly Manifest[]): Map<string, Manifest[]> {
  return Map.groupBy(manifests, ({ namespace }) => namespace);
}
