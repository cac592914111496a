import { CHART_NAME, RECORD_NAME } from "../../filters/config-map.ts";
import { connect } from "../../operator/kube/connect.ts";
import {
  ConfigError,
  ConfigMaps,
  isApiError,
  UnreachableError,
  type Client,
} from "../../operator/kube/index.ts";
import { StreamDeployments } from "../../operator/stream-deployments.ts";
import { CommandError, EXIT } from "../exit.ts";
import { summarize, type Summary } from "./summary.ts";
import { statusTables } from "./tables.ts";

export interface StatusOptions {
  namespace?: string;
  allNamespaces?: boolean;
  context?: string;
  kubeconfig?: string;
  output: "table" | "json";
}

async function summariesOf(client: Client, namespace: string | undefined): Promise<Summary[]> {
  const [resources, records, charts] = await Promise.all([
    client.list(StreamDeployments, { namespace }),
    client.list(ConfigMaps, { namespace, name: RECORD_NAME }),
    client.list(ConfigMaps, { namespace, name: CHART_NAME }),
  ]);
  const resourcesIn = Map.groupBy(resources, ({ metadata }) => metadata.namespace);
  const recordIn = new Map(records.map((record) => [record.metadata.namespace, record]));
  const chartIn = new Map(charts.map((chart) => [chart.metadata.namespace, chart]));
  const namespaces = [
    ...new Set([...resourcesIn.keys(), ...recordIn.keys(), ...chartIn.keys()]),
  ].sort();
  return namespaces.map((one) =>
    summarize(one, resourcesIn.get(one) ?? [], recordIn.get(one), chartIn.get(one)),
  );
}

/** A wrong context is the likeliest cause of any refusal, so each names it. */
function explained(error: unknown, context?: string): unknown {
  if (error instanceof ConfigError) return new CommandError(error.message);
  if (!isApiError(error) && !(error instanceof UnreachableError)) return error;
  const cause = isApiError(error, 404)
    ? "the cluster does not know StreamDeployments: install Sluice"
    : error.message;
  const which =
    context === undefined ? "" : ` (the context is "${context}"; --context picks another)`;
  return new CommandError(cause + which, EXIT.failed);
}

async function read(options: StatusOptions) {
  const { kubeconfig: KUBECONFIG = process.env.KUBECONFIG, context } = options;
  const cluster = await connect("sluice", { ...process.env, KUBECONFIG }, context).catch(
    (error: unknown) => {
      throw explained(error);
    },
  );
  try {
    const namespace = options.allNamespaces ? undefined : options.namespace || cluster.namespace;
    return { namespace, summaries: await summariesOf(cluster.client, namespace) };
  } catch (error) {
    throw explained(error, cluster.context);
  } finally {
    await cluster.close();
  }
}

/** `sluice status`. It only reads, and a held release is no failure of the command. */
export async function showStatus(options: StatusOptions): Promise<void> {
  const { namespace, summaries } = await read(options);
  if (options.output === "json") {
    process.stdout.write(`${JSON.stringify({ namespaces: summaries }, null, 2)}\n`);
    return;
  }
  const tables = statusTables(summaries, namespace === undefined, Date.now());
  if (tables !== "") {
    process.stdout.write(tables);
    return;
  }
  const where =
    namespace === undefined
      ? "any namespace"
      : `the namespace ${namespace}. Use -n NAME, or -A for all`;
  process.stderr.write(`No deployments or releases in ${where}.\n`);
}
