import { nearest } from "../validation/nearest.ts";
import {
  CHART_LABEL,
  CHART_NAME,
  FILTER_LABEL,
  FILTER_NAME,
  isChart,
  isFilter,
  RECORD_NAME,
  SELECTOR_ANNOTATION,
} from "./config-map.ts";

interface Metadata {
  name: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
}

/** A warning if a ConfigMap looks meant for the gate, which would pass it over in silence. */
export function nearMiss({ metadata }: { metadata: Metadata }): string | undefined {
  const { name, labels = {}, annotations } = metadata;
  if (isChart({ metadata }) || name === RECORD_NAME) return undefined;
  const marks = Object.keys({ ...labels, ...annotations });
  if (isFilter({ metadata })) {
    const isMeant = marks.some((mark) =>
      nearest(mark, [SELECTOR_ANNOTATION, "namespace-selector"]),
    );
    if (!isMeant || annotations?.[SELECTOR_ANNOTATION] !== undefined) return undefined;
    return `ConfigMap ${name} is no cluster filter: give it exactly the annotation ${SELECTOR_ANNOTATION}`;
  }
  const isDisowned = [FILTER_LABEL, CHART_LABEL].some((label) => labels[label] === "false");
  return isDisowned ? undefined : misnamed(name, marks);
}

/** `marks` are the keys of its labels and annotations. */
function misnamed(name: string, marks: string[]): string | undefined {
  const label = `the label ${FILTER_LABEL}: "true"`;
  const chartLabel = `the label ${CHART_LABEL}: "true"`;
  const known = [CHART_LABEL, FILTER_LABEL, FILTER_NAME, SELECTOR_ANNOTATION];
  const meant = marks.map((mark) => nearest(mark, known)).find(Boolean);
  if (meant === CHART_LABEL) {
    return `ConfigMap ${name} is no release chart: give it exactly ${chartLabel}`;
  }
  if (meant) {
    return `ConfigMap ${name} is no release filter: give it exactly ${label}`;
  }
  if (name.includes(FILTER_NAME) || nearest(name, [FILTER_NAME])) {
    return `ConfigMap ${name} is no release filter: name it ${FILTER_NAME}, or give it ${label}`;
  }
  if (!name.includes(CHART_NAME) && !nearest(name, [CHART_NAME])) return undefined;
  return `ConfigMap ${name} is no release chart: name it ${CHART_NAME}, or give it ${chartLabel}`;
}
