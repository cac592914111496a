import { isDeepStrictEqual } from "node:util";
import { readCharts, type Chart } from "../../filters/chart.ts";
import type { ConfigMap } from "../../filters/config-map.ts";
import { readFilters, type Filter } from "../../filters/filter.ts";
import type { Observed } from "./observe.ts";

type Sources = Pick<Observed, "charts" | "filters">;

/** A namespace's chart and filters, with the ConfigMaps that they were read from. */
export interface Parsed {
  sources: Sources;
  chart: Chart;
  filter: Filter;
}

/** Not the resource version, which each annotation of the chart moves on. */
const contents = (one: ConfigMap) => [one.metadata.name, one.data, one.binaryData];

/** Reads what has changed since `last`. Parsing takes longer than all the rest of a judgement. */
export function parseChanged({ charts, filters }: Sources, last: Parsed | undefined): Parsed {
  const sameChart =
    last && isDeepStrictEqual(charts.map(contents), last.sources.charts.map(contents));
  const sameFilters =
    last && isDeepStrictEqual(filters.map(contents), last.sources.filters.map(contents));
  return {
    sources: { charts, filters },
    chart: sameChart ? last.chart : readCharts(charts),
    filter: sameFilters ? last.filter : readFilters(filters),
  };
}
