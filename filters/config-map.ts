/** The ConfigMap that lists the releases on offer. */
export const CHART_NAME = "containerversions";

/** A ConfigMap with this label set to `"true"` is a chart too, whatever its name. */
export const CHART_LABEL = "sluice.dev/release-chart";

/** The ConfigMap in which the operator keeps what it has accepted. */
export const RECORD_NAME = "containerversions-accepted";

/** A ConfigMap of this name is a filter. */
export const FILTER_NAME = "release-filter";

/** A ConfigMap with this label set to `"true"` is a filter. */
export const FILTER_LABEL = "sluice.dev/release-filter";

/** Makes a filter in the operator's namespace a cluster filter, for the namespaces that it selects. */
export const SELECTOR_ANNOTATION = "sluice.dev/namespace-selector";

/** As much of a Kubernetes ConfigMap as the filters read. */
export interface ConfigMap {
  metadata: { name: string; labels?: Record<string, string>; annotations?: Record<string, string> };
  data?: Record<string, string>;
  binaryData?: Record<string, string>;
}

/** Whether a ConfigMap is a release filter, by its name or its label. */
export function isFilter({ metadata }: Pick<ConfigMap, "metadata">): boolean {
  return metadata.name === FILTER_NAME || metadata.labels?.[FILTER_LABEL] === "true";
}

/** Whether a ConfigMap is a release chart, by its name or its label. */
export function isChart({ metadata: { name, labels } }: Pick<ConfigMap, "metadata">): boolean {
  return name === CHART_NAME || (name !== RECORD_NAME && labels?.[CHART_LABEL] === "true");
}

/** Marks what belongs to a cluster filter. What belongs to a namespace has no level. */
export type Level = "cluster";

/** A place in a ConfigMap. */
export interface Place {
  configMap: string;
  /** The data key. */
  key: string;
  /** The line within that key's text, from 1. */
  line: number;
  /** `cluster` if the ConfigMap is a cluster filter. */
  level?: Level;
}

/** An error or a warning about a chart or a filter. */
export interface Finding extends Place {
  /** The cause and the cure. */
  message: string;
  /**
   * Set if the entry is sound, but another chart offers a different release.
   * @internal
   */
  overlap?: true;
}

/** Writes a finding on one line, with its place. */
export function formatFinding({ configMap, key, line, level, message }: Finding): string {
  return `${level ? "cluster filter" : "ConfigMap"} ${configMap}, key ${key}, line ${line}: ${message}`;
}

/** Orders text by code unit, so that no result depends on the locale. */
export const compareText = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** Entries in the order of their keys, which is how the API server returns them. */
export function sortedEntries<T>(entries: Iterable<[string, T]>): [string, T][] {
  return [...entries].sort(([a], [b]) => compareText(a, b));
}

/** Rules or releases under `binaryData` would go unread, so each such key is an error. */
export function binaryKeys({ metadata, binaryData }: ConfigMap): Finding[] {
  return Object.keys(binaryData ?? {}).map((key) => ({
    configMap: metadata.name,
    key,
    line: 1,
    message: "is under binaryData: save the text as UTF-8, and put it under data",
  }));
}
