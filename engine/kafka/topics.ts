import { createTopicsV5, describeConfigsV4 } from "@platformatic/kafka/apis";
import { Outage, PipelineError } from "../errors.ts";
import { type Cluster, missing, type TopicPartition, type Topic } from "./cluster.ts";
import { codeOf, RetriableError } from "./failures.ts";
import { retryBriefly } from "./retry.ts";

const TOPIC_RESOURCE = 2;
const BROKERS_DEFAULT = -1;

/** How often a topic in use is checked for new partitions. */
export const LAYOUT_INTERVAL = 10_000;

export function partitionsOf(topic: string, count: number): TopicPartition[] {
  return Array.from({ length: count }, (_, partition) => ({ topic, partition }));
}

export interface TopicPlan {
  readonly partitions?: number;
  readonly replicationFactor?: number;
  readonly configs?: Readonly<Record<string, string>>;
}

/** A topic to read. If it is missing a Job fails, and a Service waits for it. */
export async function findTopic(cluster: Cluster, name: string, job: boolean): Promise<Topic> {
  const topic = await cluster.describe(name);
  if (topic) return topic;
  throw job ? new PipelineError(`${missing(name)}. Check its name.`) : new Outage(missing(name));
}

/** A topic to write, which is created as planned if it is missing. */
export async function ensureTopic(cluster: Cluster, name: string, plan: TopicPlan): Promise<Topic> {
  const found = await cluster.describe(name);
  if (found) return found;
  const topic = {
    name,
    numPartitions: plan.partitions ?? BROKERS_DEFAULT,
    replicationFactor: plan.replicationFactor ?? BROKERS_DEFAULT,
    assignments: [],
    configs: Object.entries(plan.configs ?? {}).map(([name, value]) => ({ name, value })),
  };
  const purpose = { to: `create the topic "${name}"`, needs: "Create on that topic" };
  await cluster
    .sendToAny(purpose, (connection) =>
      createTopicsV5.api.async(connection, [topic], 30_000, false),
    )
    .catch((error: unknown) => {
      if (codeOf(error) !== "TOPIC_ALREADY_EXISTS") throw error;
    });
  return retryBriefly(async () => {
    const created = await cluster.describe(name);
    if (!created) throw new RetriableError("UNKNOWN_TOPIC_OR_PARTITION", `${missing(name)} yet`);
    return created;
  });
}

/** The settings in force for a topic, by Kafka's names for them. */
export async function topicConfigs(cluster: Cluster, name: string): Promise<Map<string, string>> {
  const purpose = {
    to: `read the settings of the topic "${name}"`,
    needs: "DescribeConfigs on that topic",
  };
  const resource = { resourceType: TOPIC_RESOURCE, resourceName: name } as const;
  const { results } = await retryBriefly(() =>
    cluster.sendToAny(purpose, (connection) =>
      describeConfigsV4.api.async(connection, [resource], false, false),
    ),
  );
  return new Map(results[0]?.configs.map((config) => [config.name, config.value ?? ""]));
}
