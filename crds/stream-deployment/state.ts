import { z } from "zod";
import { resetSchema } from "../pipeline/state/reset.ts";
import { annotationMap, labelMap, objectName } from "./names.ts";
import { absolutePath } from "./pod-volumes.ts";
import { volumeSize } from "./quantity.ts";
import { snapshotsSchema } from "./snapshots.ts";

export const stateSchema = z.strictObject({
  enabled: z.boolean().default(true).describe("Whether each replica has a volume of its own."),
  size: volumeSize.default("1Gi").describe("The size of each volume. It can grow, but not shrink."),
  storageClassName: z
    .union([objectName, z.literal("")])
    .optional()
    .describe("The class of new volumes. The default is the cluster's default class."),
  path: absolutePath.default("/app/state").describe("Where the container sees the volume."),
  retention: z
    .enum(["Retain", "Delete"])
    .default("Retain")
    .describe("Whether the volumes outlive this resource, or are deleted with it."),
  snapshots: snapshotsSchema
    .optional()
    .describe(
      "Copies of a pipeline's state, taken while it runs. An empty volume starts from one.",
    ),
  reset: resetSchema.optional().describe("Replaces the state once, to process input again."),
  labels: labelMap.optional().describe("More labels for the claims."),
  annotations: annotationMap.optional().describe("More annotations for the claims."),
});

export type StateSettings = z.infer<typeof stateSchema>;

/** Keeps Argo CD from deleting a claim, or from calling its application out of sync for it. */
export const HANDS_OFF = {
  "argocd.argoproj.io/sync-options": "Prune=false,Delete=false",
  "argocd.argoproj.io/compare-options": "IgnoreExtraneous",
};

const DEFAULTS = stateSchema.parse({});

interface Program {
  pipeline?: object;
  configManager?: object;
}

/** The part of a spec that Sluice itself runs. Without one, the image runs as it is. */
export const programOf = ({ pipeline, configManager }: Program) => pipeline ?? configManager;

/** The state settings in force: with no `state`, Sluice has a volume and an image has none. */
export function stateOf(spec: Program & { state?: StateSettings }): StateSettings {
  return spec.state ?? { ...DEFAULTS, enabled: programOf(spec) !== undefined };
}
