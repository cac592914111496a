import { CHART_NAME, isChart, RECORD_NAME } from "../../filters/config-map.ts";
import type { Judgement } from "../../filters/judge.ts";
import { readRecord, UnreadableRecord } from "../../filters/record-format.ts";
import type { AcceptedRecord } from "../../filters/record.ts";
import type { Labels } from "../../filters/selector.ts";
import { rejections, type Verdict } from "../../filters/verdict.ts";
import { CommandError, EXIT } from "../exit.ts";
import {
  byNamespace,
  formatPlace,
  loadManifests,
  refuseWarnings,
  report,
  type Finding,
  type Manifest,
} from "../manifests/index.ts";
import type { ManifestOptions } from "../options.ts";
import {
  hasSelector,
  labelsOf,
  misplaced,
  pickClusterFilters,
  unselecting,
} from "./cluster-filters.ts";
import { judgeManifests } from "./judge-manifests.ts";
import { verdictTable } from "./verdict-table.ts";

export interface CheckOptions extends ManifestOptions {
  accepted?: string;
  clusterVersion?: string;
  clusterFilters?: string[];
  namespaceLabels?: Labels;
  strict?: boolean;
  now?: Date;
  requireFilter?: boolean;
  output: "table" | "json";
}

type Verdicts = Pick<Judgement, "services" | "deployments">;

const holdsChart = ({ kind, object }: Manifest) => kind === "ConfigMap" && isChart(object);
const isRecord = ({ kind, name }: Manifest) => kind === "ConfigMap" && name === RECORD_NAME;

/** Reports at once if anything is unreadable: a verdict without a filter's file would mislead. */
async function load(options: ManifestOptions, warnings: Finding[]): Promise<Manifest[]> {
  const { manifests, findings } = await loadManifests(options);
  if (findings.some(({ warning }) => !warning)) report(findings);
  for (const finding of findings) warnings.push(finding);
  return manifests;
}

async function loadClusterFilters(options: CheckOptions, findings: Finding[]): Promise<Manifest[]> {
  const { clusterFilters: filename, namespaceLabels } = options;
  if (!filename) {
    if (!namespaceLabels) return [];
    throw new CommandError(
      "--namespace-labels only selects cluster filters: add --cluster-filters",
    );
  }
  const picked = pickClusterFilters(await load({ ...options, filename }, findings), filename);
  for (const finding of picked.findings) findings.push(finding);
  return picked.filters;
}

function checkStandardInput({ filename, accepted, clusterFilters = [] }: CheckOptions): void {
  if ([filename, [accepted], clusterFilters].filter((paths) => paths.includes("-")).length > 1) {
    throw new CommandError("only one option can read standard input: give the others a path");
  }
}

/** The manifests and the records. Manifests that name no namespace take that of `--accepted`. */
async function loadAll(
  { accepted, ...options }: CheckOptions,
  warnings: Finding[],
): Promise<Manifest[]> {
  if (accepted === undefined) return load(options, warnings);
  const records = (await load({ ...options, filename: [accepted] }, warnings)).filter(isRecord);
  if (records.length === 0)
    throw new CommandError(`found no ConfigMap ${RECORD_NAME} in ${accepted}`);
  const only = records.length === 1 ? records[0]?.namespace : undefined;
  const manifests = await load({ ...options, namespace: options.namespace ?? only }, warnings);
  const namespaces = new Set(manifests.map(({ namespace }) => namespace));
  if (records.some(({ namespace }) => namespaces.has(namespace))) return [...manifests, ...records];
  throw new CommandError(
    `${accepted} is from another namespace than the manifests, which are in ${[...namespaces].join(", ")}`,
  );
}

function recordIn(manifests: Manifest[]): AcceptedRecord | undefined {
  const manifest = manifests.findLast(isRecord);
  try {
    return manifest && readRecord(manifest.object);
  } catch (error) {
    if (!(error instanceof UnreadableRecord) || !manifest) throw error;
    throw new CommandError(`${formatPlace(manifest.locate())}: ${error.message}`);
  }
}

/** A filter in the wrong namespace would otherwise pass for one that accepts everything. */
function unfiltered(manifests: Manifest[], { filters }: Judgement): Finding[] {
  const chart = manifests.find(holdsChart);
  if (!chart || filters.length > 0) return [];
  return [
    {
      place: chart.locate(),
      message: `the namespace ${chart.namespace} has no release filter`,
      warning: true,
    },
  ];
}

/** With several namespaces, each name becomes `namespace/name`. */
function merge(judgements: [string, Judgement][]): Verdicts {
  const judged = judgements.filter(
    ([, { services, deployments }]) => services.size + deployments.size > 0,
  );
  const all = (part: keyof Verdicts) =>
    new Map(
      judged.flatMap(([namespace, judgement]) =>
        [...judgement[part]].map(([name, verdict]) => [
          judged.length > 1 ? `${namespace}/${name}` : name,
          verdict,
        ]),
      ),
    );
  return { services: all("services"), deployments: all("deployments") };
}

function asJson({ services, deployments }: Verdicts, findings: Finding[]): string {
  const listed = (warnings: boolean) =>
    findings
      .filter(({ warning = false }) => warning === warnings)
      .map(({ place, message }) => ({ ...place, message }));
  const result = {
    rejectedServices: rejections(services),
    services: Object.fromEntries(services),
    deployments: Object.fromEntries(deployments),
    errors: listed(false),
    warnings: listed(true),
  };
  return `${JSON.stringify(result, null, 2)}\n`;
}

const CURES = {
  record: `pass the ${RECORD_NAME} ConfigMap with --accepted`,
  clusterVersion: "pass --cluster-version",
  cluster: "only the operator knows what runs in another namespace",
};

function notJudgedNotes(verdicts: Verdict[]): string {
  const byNeed = Map.groupBy(
    verdicts.flatMap(({ notJudged }) => notJudged),
    ({ needs }) => needs,
  );
  const notes = [...byNeed].map(([needs, rules]) => {
    const types = [...new Set(rules.map(({ rule }) => rule.type))];
    return `note: ${types.join(" and ")} ${types.length > 1 ? "were" : "was"} not judged: ${CURES[needs]}\n`;
  });
  return notes.join("");
}

/** Every namespace that a cluster filter selects finds its mistakes again. */
const distinct = (findings: Finding[]) => [
  ...new Map(findings.map((one) => [formatPlace(one.place) + one.message, one])).values(),
];

function judgeNamespaces(all: Manifest[], cluster: Manifest[], options: CheckOptions) {
  const { now = new Date(), clusterVersion, requireFilter, namespaceLabels } = options;
  const isOfCluster = (one: Manifest) =>
    hasSelector(one) && cluster.some(({ name }) => name === one.name);
  const own = all.filter((one) => !isOfCluster(one));
  const namespaces = byNamespace(own);
  const findings = [
    own.filter(hasSelector).map(misplaced),
    namespaceLabels ? [] : unselecting(cluster, [...namespaces.keys()]),
  ];
  const judgements = [...namespaces].map(([name, manifests]): [string, Judgement] => {
    const namespace = { name, labels: labelsOf(name, namespaceLabels) };
    const record = recordIn(manifests);
    const circumstances = { now, clusterVersion, requireFilter, namespace, record };
    const judged = judgeManifests(manifests, circumstances, cluster);
    findings.push(judged.findings, unfiltered(manifests, judged.judgement));
    return [name, judged.judgement];
  });
  return { judgements, findings: findings.flat() };
}

/** `sluice filter check`. */
export async function checkFilters(options: CheckOptions): Promise<void> {
  checkStandardInput(options);
  const read: Finding[] = [];
  const all = await loadAll(options, read);
  const cluster = await loadClusterFilters(options, read);
  const { judgements, findings: judged } = judgeNamespaces(all, cluster, options);
  const findings = distinct([...read, ...judged]);
  const merged = merge(judgements);
  const verdicts = [...merged.services.values(), ...merged.deployments.values()];
  if (verdicts.length === 0 && !all.some(holdsChart)) {
    report(findings);
    throw new CommandError(
      `found no release to judge: add the ${CHART_NAME} ConfigMap, or a StreamDeployment with spec.image`,
    );
  }
  process.stdout.write(options.output === "json" ? asJson(merged, findings) : verdictTable(merged));
  process.stderr.write(notJudgedNotes(verdicts));
  report(findings);
  if (options.strict) refuseWarnings(findings);
  if (verdicts.some(({ verdict }) => verdict !== "accepted")) process.exitCode = EXIT.failed;
}
