import { Outage, PipelineError } from "../errors.ts";
import { type Cluster, missing, type TopicPartition, type Topic } from "./cluster.ts";
import { codeOf, RetriableError } from "./failures.ts";
import { retryBriefly } from "./retry.ts";

const TOPIC_RESOURCE = 2;
const LINE = "controller";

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
  const wanted = {
    topics: [name],
    partitions: plan.partitions,
    replicas: plan.replicationFactor,
    configs: Object.entries(plan.configs ?? {}).map(([name, value]) => ({ name, value })),
  };
  const purpose = { to: `create the topic "${name}"`, needs: "Create on that topic" };
  await retryBriefly(async () => {
    const route = { broker: await cluster.controller(purpose), line: LINE };
    try {
      await cluster.send(route, purpose, (client) => client.createTopics(wanted));
    } catch (error) {
      // The library would send that client's next request on a connection of its own making.
      if (codeOf(error) === "NOT_CONTROLLER") cluster.hangUp(LINE);
      if (codeOf(error) !== "TOPIC_ALREADY_EXISTS") throw error;
    }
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
  const [found] = await retryBriefly(() =>
    cluster.sendToAny(purpose, (client) => client.describeConfigs({ resources: [resource] })),
  );
  return new Map(found?.configs.map((config) => [config.name, config.value ?? ""]));
}
