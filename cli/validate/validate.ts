import { isKindName, KINDS } from "../../crds/kinds.ts";
import { SCHEMAS } from "../../crds/schemas.ts";
import { pipelineWarnings } from "../../crds/pipeline/warnings.ts";
import type { StreamDeployment } from "../../crds/stream-deployment/index.ts";
import { isChart, isFilter } from "../../filters/config-map.ts";
import { cycleThrough } from "../../crds/stream-deployment/order.ts";
import { nearest } from "../../validation/nearest.ts";
import { CommandError } from "../exit.ts";
import { clusterFindings, hasSelector } from "../filter/cluster-filters.ts";
import { judgeManifests } from "../filter/judge-manifests.ts";
import { byNamespace, loadManifests, refuseWarnings, report } from "../manifests/index.ts";
import type { Finding, Manifest } from "../manifests/index.ts";
import type { ManifestOptions } from "../options.ts";
import { counted } from "../print/text.ts";
import { stateFindings } from "./against.ts";
import type { ValidateOptions } from "./command.ts";
import { checkResource } from "./resource.ts";

/** A checked StreamDeployment, and the manifest that it came from. */
export interface Deployment extends StreamDeployment {
  manifest: Manifest;
}

/** The checked manifests of one namespace. */
export interface Namespace {
  name: string;
  manifests: Manifest[];
  deployments: Deployment[];
}

function warningsOf({ spec, manifest }: Deployment): Finding[] {
  return (spec.pipeline ? pipelineWarnings(spec.pipeline) : []).map(({ path, message }) => ({
    ...manifest.finding({ path: ["spec", "pipeline", ...path], message }),
    warning: true,
  }));
}

/** A name that is not among the manifests may be in the cluster, so it only warns. */
function orderFindings(deployments: Deployment[], manifests: Manifest[]): Finding[] {
  const order = new Map(deployments.map((one) => [one.manifest.name, one.spec.rollout.after]));
  const names = manifests.filter(({ kind }) => kind === "StreamDeployment").map(({ name }) => name);
  const path = ["spec", "rollout", "after"];
  return deployments.flatMap(({ manifest, spec }) => {
    const cycle = cycleThrough(manifest.name, (name) => order.get(name));
    if (cycle) return manifest.finding({ path, message: cycle });
    return (spec.rollout.after ?? []).flatMap((name, index) => {
      if (names.includes(name)) return [];
      const meant = nearest(name, names);
      const cure = meant
        ? `did you mean "${meant}"?`
        : "nothing rolls out until the cluster has it";
      const message = `these manifests have no StreamDeployment "${name}" in this namespace: ${cure}`;
      return { ...manifest.finding({ path: [...path, index], message }), warning: true };
    });
  });
}

function checkNamespace(name: string, manifests: Manifest[], findings: Finding[]): Namespace {
  const deployments: Deployment[] = [];
  /** The valid resources, by their names in a judgement. */
  const valid = new Map<string, Manifest>();
  for (const manifest of manifests) {
    const { kind, object } = manifest;
    if (!isKindName(kind)) continue;
    const checked = checkResource<unknown>(object, SCHEMAS[kind].check);
    if (!checked.ok) {
      for (const problem of checked.problems) findings.push(manifest.finding(problem));
      continue;
    }
    valid.set(KINDS[kind].recordPrefix + manifest.name, manifest);
    if (kind === "StreamDeployment")
      deployments.push({ ...(checked.value as StreamDeployment), manifest });
  }
  const judged = judgeManifests(
    manifests.filter((one) => !hasSelector(one)),
    { now: new Date() },
  );
  const ofCluster = manifests.filter(hasSelector).flatMap(clusterFindings);
  for (const finding of [...judged.findings, ...ofCluster]) findings.push(finding);
  for (const [judgedAs, manifest] of valid) {
    const { cause, reason = "" } = judged.judgement.deployments.get(judgedAs) ?? {};
    if (cause !== "invalidRelease") continue;
    findings.push(manifest.finding({ path: ["spec", "image"], message: reason }));
  }
  findings.push(...orderFindings(deployments, manifests), ...deployments.flatMap(warningsOf));
  return { name, manifests, deployments };
}

/** Reads and checks what `-f` names. Report the findings before you act on the namespaces. */
export async function checkNamespaces(options: ManifestOptions) {
  const { manifests, findings } = await loadManifests(options);
  const namespaces = [...byNamespace(manifests)].map(([name, own]) =>
    checkNamespace(name, own, findings),
  );
  return { namespaces, findings };
}

/** Reads and checks what `-f` names. Any mistake is reported, and ends the command. */
export async function loadNamespaces(options: ManifestOptions): Promise<Namespace[]> {
  const { namespaces, findings } = await checkNamespaces(options);
  report(findings);
  return namespaces;
}

function roleOf(manifest: Manifest): string {
  const { kind, object } = manifest;
  if (kind !== "ConfigMap") return kind;
  if (isChart(object)) return "release chart";
  if (hasSelector(manifest)) return "cluster filter";
  return isFilter(object) ? "release filter" : kind;
}

const deploymentsIn = (namespaces: Namespace[]) => namespaces.flatMap((one) => one.deployments);

/** The earlier manifests may have the very mistakes that the edit mends, so those only warn. */
async function compare(namespaces: Namespace[], options: ManifestOptions): Promise<Finding[]> {
  const earlier = await checkNamespaces(options);
  if (earlier.namespaces.length === 0) return earlier.findings;
  const mistakes = earlier.findings
    .filter(({ warning }) => !warning)
    .map(({ place, message }) => ({
      place,
      message: `before the edit: ${message}`,
      warning: true,
    }));
  return [
    ...mistakes,
    ...stateFindings(deploymentsIn(earlier.namespaces), deploymentsIn(namespaces)),
  ];
}

/** `sluice validate`. */
export async function validate({ against, strict, ...options }: ValidateOptions): Promise<void> {
  if (against?.includes("-") && options.filename.includes("-")) {
    throw new CommandError("-f and --against cannot both read standard input: give one a path");
  }
  const { namespaces, findings } = await checkNamespaces(options);
  // A deployment that is not valid would be taken for one that is gone.
  if (against && findings.every(({ warning }) => warning)) {
    findings.push(...(await compare(namespaces, { ...options, filename: against })));
  }
  report(findings);
  if (strict) refuseWarnings(findings);
  const manifests = namespaces.flatMap((namespace) => namespace.manifests);
  const counts = [...Map.groupBy(manifests, roleOf)].map(([role, all]) =>
    counted(all.length, role),
  );
  process.stdout.write(`Valid: ${counts.join(", ")}.\n`);
}
