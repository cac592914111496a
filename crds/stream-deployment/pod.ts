import { z } from "zod";
import { envSource, envVar } from "./environment.ts";
import { annotationMap, labelMap, objectName } from "./names.ts";
import { volume, volumeMount } from "./pod-volumes.ts";
import { quantity } from "./quantity.ts";
import { securityContext } from "./security-context.ts";

const amounts = z.record(z.string(), quantity).optional();

const toleration = z.strictObject({
  key: z.string().optional().describe("The taint's key. Without it, every key."),
  operator: z.string().optional().describe("Equal (the default) or Exists."),
  value: z.string().optional().describe("The taint's value."),
  effect: z
    .enum(["", "NoSchedule", "PreferNoSchedule", "NoExecute"])
    .optional()
    .describe("The taint's effect. Without it, every effect."),
  tolerationSeconds: z.int().optional().describe("How long a NoExecute taint is borne."),
});

/** The fields that have their Kubernetes shapes and go into the pod template. */
export const podSettings = z
  .strictObject({
    command: z
      .array(z.string())
      .describe("Replaces the image's entry point; with a pipeline, the sluice command."),
    args: z
      .array(z.string())
      .describe("The command's arguments. With a pipeline, they follow those of the engine."),
    env: z
      .array(envVar)
      .max(1000)
      .describe("Environment variables. A connector's settings read them as ${NAME}."),
    envFrom: z
      .array(envSource)
      .max(100)
      .describe("Secrets and ConfigMaps whose keys all become environment variables."),
    resources: z
      .strictObject({
        requests: amounts.describe("What a pod is sure to get, such as cpu: 250m."),
        limits: amounts.describe("The most that a pod may use, such as memory: 512Mi."),
      })
      .describe("The processor time and memory of each pod."),
    volumes: z.array(volume).max(100).describe("More volumes, of any kind that a pod can have."),
    volumeMounts: z.array(volumeMount).max(100).describe("Where the container sees the volumes."),
    nodeSelector: labelMap.describe("Labels that a node must have to run the pods."),
    tolerations: z.array(toleration).describe("Taints that do not keep the pods off a node."),
    affinity: z
      .strictObject({
        nodeAffinity: z.looseObject({}).describe("The nodes to run on, as in a pod."),
        podAffinity: z.looseObject({}).describe("The pods to run near, as in a pod."),
        podAntiAffinity: z.looseObject({}).describe("The pods to keep away from, as in a pod."),
      })
      .partial()
      .describe("Where the pods are scheduled."),
    serviceAccountName: objectName.describe(
      "The pods' service account. Engine pods do not mount its token.",
    ),
    imagePullSecrets: z
      .array(z.strictObject({ name: objectName.describe("The Secret's name.") }))
      .describe("Secrets with the credentials of image registries."),
    imagePullPolicy: z
      .enum(["Always", "IfNotPresent", "Never"])
      .describe("When the node pulls the image."),
    securityContext: securityContext.describe(
      "The security settings of the pod and of its container, in one. Each replaces the engine's own.",
    ),
    podLabels: labelMap.describe("More labels for the pods."),
    podAnnotations: annotationMap.describe("More annotations for the pods."),
    podTemplate: z
      .looseObject({})
      .describe(
        "A pod template, with metadata and spec, that is merged over the operator's as kubectl patch merges. The deployment's container is named main. Each image in it must pass the release filters.",
      ),
  })
  .partial();

export type PodSettings = z.infer<typeof podSettings>;
