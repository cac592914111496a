import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse, parseAllDocuments } from "yaml";
import { tools } from "../rig/control-plane.ts";
import { outputOf } from "./command.ts";
import { ROOT } from "./sluice.ts";

export const CHART = join(ROOT, "charts/sluice");

/** A YAML or JSON file of the chart. */
export const chartFile = (path: string) => parse(readFileSync(join(CHART, path), "utf8"));

/** The rig's helm, which is built if it must be. */
export const helmPath = async () => join(await tools("helm"), "helm");

/** Runs helm with `values` over the one required value, and returns what it prints. */
export async function helmWith(values: object, args: string[]): Promise<string> {
  const input = JSON.stringify({ image: { repository: "example.com/sluice" }, ...values });
  return outputOf(await helmPath(), [...args, "--values", "-"], { input });
}

/** The objects of the release `sluice` in `sluice-system`. */
export async function render(values: object = {}) {
  const text = await helmWith(values, ["template", "sluice", CHART, "-n", "sluice-system"]);
  return parseAllDocuments(text).flatMap((document) => document.toJS() ?? []);
}

export const ofKind = (objects, kind: string) => objects.find((object) => object.kind === kind);

/** Every query of the dashboard, with Grafana's variables filled in. */
export function dashboardQueries(): string[] {
  const { panels, templating } = chartFile("files/dashboard.json");
  const variables = templating.list.filter(({ type }) => type === "query");
  return [
    ...variables.map(({ query }) => /^label_values\((.*), \w+\)$/.exec(query)[1]),
    ...panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr)),
  ].map((query) =>
    query.replaceAll("$__rate_interval", "1m").replaceAll(/\$(namespace|deployment)/g, ".*"),
  );
}

export const alertRules = () => chartFile("files/alerts.yaml").groups.flatMap(({ rules }) => rules);

/** The metrics that `text` names. A histogram's series count as the histogram. */
export const metricsIn = (text: string): string[] =>
  (text.match(/\b(sluice|process|nodejs)_[a-z_]+\b/g) ?? []).map((name) =>
    name.replace(/_seconds_(bucket|sum|count)$/, "_seconds"),
  );
