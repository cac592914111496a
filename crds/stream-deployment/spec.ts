import { z } from "zod";
import { pipelineSchema } from "../pipeline/index.ts";
import { configManagerSchema } from "./config-manager.ts";
import { objectName, OWN_VOLUMES } from "./names.ts";
import { networkSchema, publicAccessSchema } from "./network.ts";
import { pluginSchema } from "./plugin.ts";
import { podSettings } from "./pod.ts";
import { period, probationSchema } from "./probation.ts";
import { distinct, withRules } from "./rules.ts";
import { scheduleSchema } from "./schedule.ts";
import { stateSchema } from "./state.ts";

const rolloutSchema = z.strictObject({
  progressDeadline: period.default("10m").describe("How long the pods have to become ready."),
  rollback: z
    .boolean()
    .default(true)
    .describe("Whether a Service whose new revision fails goes back to its last healthy one."),
  probation: probationSchema
    .optional()
    .describe("What a new revision must show before it becomes the one to go back to."),
  after: z
    .array(objectName)
    .max(32)
    .optional()
    .describe(
      "StreamDeployments of this namespace. A new revision waits until they are ready on theirs.",
    ),
});

const fields = z.strictObject({
  deploymentType: z
    .enum(["Service", "Job"])
    .default("Service")
    .describe("A Service runs until it is stopped. A Job runs to the end of its input."),
  schedule: scheduleSchema
    .optional()
    .describe("Runs a Job again and again. Each run carries on from the state of the last."),
  desiredStatus: z
    .enum(["Running", "Stopped"])
    .default("Running")
    .describe("Stopped removes the pods and keeps the state."),
  replicas: z
    .int()
    .min(0)
    .max(1000)
    .default(1)
    .describe("The number of pods. kubectl scale and autoscalers set it."),
  service: z
    .string()
    .max(253)
    .regex(/^[-._a-zA-Z0-9]+$/, "must be a key of the release chart: letters, digits, -, _ and .")
    .optional()
    .describe("The entry of the release chart whose accepted release is run."),
  image: z
    .string()
    .max(1024)
    .regex(/^[!-~]+$/, "must be an image reference, such as example.com/app:1.2")
    .optional()
    .describe(
      "The image to run, once the release filters accept it. With neither this nor service, a pipeline runs on the operator's engine image.",
    ),
  pipeline: pipelineSchema
    .meta({ verbatim: true })
    .optional()
    .describe("What the engine reads, computes and writes. Without it, the image runs as it is."),
  configManager: configManagerSchema
    .meta({ verbatim: true })
    .optional()
    .describe(
      "Runs a configuration manager in place of a pipeline. It has a volume, a Service and, with publicAccess, a page in the portal.",
    ),
  state: stateSchema
    .optional()
    .describe(
      "A persistent volume for each replica. A pipeline or a configManager has one unless it is disabled.",
    ),
  rollout: rolloutSchema
    .prefault({})
    .describe("How a new revision is judged, and what happens if it fails."),
  network: networkSchema.optional().describe("A Kubernetes Service in front of the pods."),
  publicAccess: publicAccessSchema
    .optional()
    .describe("An Ingress to the first port of network, or else to port 80."),
  plugin: pluginSchema
    .optional()
    .describe("How the deployment appears in the portal. A change here restarts no pod."),
  ...podSettings.shape,
});

const ownVolumes = Object.values(OWN_VOLUMES);

export const specSchema = withRules(fields, [
  {
    cel: "has(self.pipeline) || has(self.configManager) || has(self.service) || has(self.image)",
    holds: ({ pipeline, configManager, service, image }) =>
      (pipeline ?? configManager ?? service ?? image) !== undefined,
    field: "pipeline",
    message: "there is nothing to run: give a pipeline, a service or an image",
  },
  {
    cel: "!has(self.configManager) || !has(self.pipeline)",
    holds: ({ configManager, pipeline }) => !configManager || !pipeline,
    field: "configManager",
    message: "cannot be given beside pipeline: make it a StreamDeployment of its own",
  },
  {
    cel: "!has(self.configManager) || self.deploymentType == 'Service'",
    holds: ({ configManager, deploymentType }) => !configManager || deploymentType === "Service",
    field: "deploymentType",
    message: "a configManager never ends: set deploymentType to Service",
  },
  {
    cel: "!has(self.configManager) || self.replicas <= 1",
    holds: ({ configManager, replicas }) => !configManager || replicas <= 1,
    field: "replicas",
    message: "a configManager runs in one pod: set replicas to 1",
  },
  {
    cel: "!has(self.service) || !has(self.image)",
    holds: ({ service, image }) => service === undefined || image === undefined,
    field: "image",
    message: "cannot be given beside service, which takes the image from the release chart",
  },
  {
    cel: "!has(self.service) || self.service != 'platform_release'",
    holds: ({ service }) => service !== "platform_release",
    field: "service",
    message: "platform_release describes the whole chart: name one of its services",
  },
  {
    cel: "self.deploymentType != 'Job' || self.replicas <= 1",
    holds: ({ deploymentType, replicas }) => deploymentType !== "Job" || replicas <= 1,
    field: "replicas",
    message: "a Job runs in one pod: set replicas to 1",
  },
  {
    cel: "!has(self.schedule) || self.deploymentType == 'Job'",
    holds: ({ schedule, deploymentType }) => !schedule || deploymentType === "Job",
    field: "schedule",
    message: "a Service never ends: set deploymentType to Job",
  },
  {
    cel: `!has(self.volumes) || self.volumes.all(v, !(v.name in ${JSON.stringify(ownVolumes)}))`,
    holds: ({ volumes = [] }) => volumes.every(({ name }) => !ownVolumes.includes(name)),
    field: "volumes",
    message: `the names ${ownVolumes.join(", ")} are the operator's: choose another`,
  },
  {
    cel: "!has(self.volumes) || self.volumes.all(a, self.volumes.exists_one(b, a.name == b.name))",
    holds: ({ volumes = [] }) => distinct(volumes, ({ name }) => name),
    field: "volumes",
    message: "has two volumes of one name: rename one",
  },
]);

/** A spec with its defaults filled in. */
export type StreamDeploymentSpec = z.output<typeof specSchema>;
