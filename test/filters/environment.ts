import { EMPTY_RECORD, judge } from "../../filters/index.ts";

export const NOW = new Date("2026-03-04T12:00:00Z");
export const HOUR = 3_600_000;
export const later = (milliseconds: number) => new Date(NOW.getTime() + milliseconds);

export const configMap = (
  name: string,
  data: Record<string, string>,
  labels?: Record<string, string>,
) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name, labels },
  data,
});

export const chartOf = (data: Record<string, string>) => configMap("containerversions", data);

/** A filter ConfigMap of one document, given as YAML or as what it should parse to. */
export const filterOf = (rules: string | object) =>
  configMap("release-filter", { rules: typeof rules === "string" ? rules : JSON.stringify(rules) });

/** Judges a chart under one filter, in a namespace with no past unless `more` gives one. */
export const judged = (
  chart: Record<string, string> | undefined,
  rules: string | object = "",
  more = {},
) =>
  judge({
    chart: chart && chartOf(chart),
    filters: [filterOf(rules)],
    record: EMPTY_RECORD,
    now: NOW,
    ...more,
  });

/** Each name with its verdict. */
export const verdictsOf = (verdicts: Map<string, { verdict: string }>) =>
  Object.fromEntries([...verdicts].map(([name, { verdict }]) => [name, verdict]));

export const below = (value: string) => ({ type: "versionBelow", key: "version", value });

export const decoded = (annotation: string) =>
  JSON.parse(Buffer.from(annotation, "base64").toString());

/** A cluster filter of one document. */
export const clusterFilterOf = (rules: string | object, selector = "", name = "policy") => ({
  ...filterOf(rules),
  metadata: {
    name,
    labels: { "sluice.dev/release-filter": "true" },
    annotations: { "sluice.dev/namespace-selector": selector },
  },
});

/** The part of an environment that puts `rules` over every namespace. */
export const under = (rules: string | object) => ({ clusterFilters: [clusterFilterOf(rules)] });

/** The record of a namespace that has accepted each of `entries` for the service `app`, in turn. */
export const recordAfter = (...entries: string[]) =>
  entries.reduce((record, app) => judged({ app }, "", { record }).record, EMPTY_RECORD);

export const DIGEST = `sha256:${"ab".repeat(32)}`;
