import { CHART_LABEL, CHART_NAME, RECORD_NAME } from "../../filters/config-map.ts";
import type { ListOptions } from "../../operator/kube/client.ts";
import { type Client, ConfigMaps, isApiError } from "../../operator/kube/index.ts";
import { StreamDeployments } from "../../operator/stream-deployments.ts";
import { namedDeployment, type Reach, withCluster } from "../cluster.ts";
import type { ClusterOptions } from "../options.ts";
import { readEngines } from "./engines.ts";
import { summarize, type Summary, withoutReleases } from "./summary.ts";
import { statusTables } from "./tables.ts";
import { watch } from "./watch.ts";

export interface StatusOptions extends ClusterOptions {
  allNamespaces?: boolean;
  watch?: boolean;
  output: "table" | "json";
}

/** The ConfigMaps of some selections, by namespace. Undefined if the user may not read them. */
async function configMaps(client: Client, ...selections: ListOptions[]) {
  try {
    const lists = await Promise.all(selections.map((one) => client.list(ConfigMaps, one)));
    return Map.groupBy(lists.flat(), ({ metadata }) => metadata.namespace);
  } catch (error) {
    if (isApiError(error, 403)) return undefined;
    throw error;
  }
}

async function summariesOf(
  reach: Reach,
  namespace: string | undefined,
  name?: string,
): Promise<Summary[]> {
  const { client } = reach;
  const only =
    name === undefined
      ? undefined
      : await namedDeployment(client, { namespace: reach.namespace, name });
  const [resources, records, charts, enginesOf] = await Promise.all([
    only ? [only] : client.list(StreamDeployments, { namespace }),
    configMaps(client, { namespace, name: RECORD_NAME }),
    configMaps(
      client,
      { namespace, name: CHART_NAME },
      { namespace, labels: { [CHART_LABEL]: "true" } },
    ),
    readEngines(reach, namespace, only),
  ]);
  const resourcesIn = Map.groupBy(resources, ({ metadata }) => metadata.namespace);
  const namespaces = [resourcesIn, records, charts].flatMap((map) => [...(map?.keys() ?? [])]);
  return [...new Set(namespaces)].sort().map((one) => {
    const own = (resourcesIn.get(one) ?? []).map((it) => ({ ...it, ...enginesOf(it) }));
    const summary = summarize(one, own, records?.get(one)?.[0], charts?.get(one));
    if (!records) return withoutReleases(summary);
    if (!only) return summary;
    return {
      ...summary,
      services: summary.services.filter(({ name }) => name === only.spec.service),
    };
  });
}

function nothingIn(namespace: string | undefined): string {
  const where =
    namespace === undefined
      ? "any namespace"
      : `the namespace ${namespace}. Use -n NAME, or -A for all`;
  return `No deployments or releases in ${where}.\n`;
}

/** `sluice status`. It only reads, and a held release is no failure of the command. */
export function showStatus(name: string | undefined, options: StatusOptions): Promise<void> {
  return withCluster(options, async (reach) => {
    const namespace = options.allNamespaces ? undefined : reach.namespace;
    async function read(): Promise<string> {
      const namespaces = await summariesOf(reach, namespace, name);
      if (options.output === "json")
        return `${JSON.stringify({ namespaces }, null, options.watch ? 0 : 2)}\n`;
      return statusTables(namespaces, namespace === undefined, Date.now(), name !== undefined);
    }
    if (options.watch)
      return watch(async () => (await read()) || nothingIn(namespace), options.output);
    const text = await read();
    if (text === "") process.stderr.write(nothingIn(namespace));
    else process.stdout.write(text);
  });
}
