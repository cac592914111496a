import { z } from "zod";

export const PHASES = [
  "Pending",
  "Progressing",
  "Running",
  "Degraded",
  "RolledBack",
  "Stopped",
  "Completed",
  "Failed",
  "Scheduled",
] as const;

const text = z.string().optional();
const time = z.string().meta({ format: "date-time" });

/** `types` lists the types of condition that a kind has. */
export const conditionSchema = (types: string) =>
  z.strictObject({
    type: z.string().describe(types),
    status: z.enum(["True", "False", "Unknown"]).describe("Whether it holds."),
    reason: z.string().describe("Why, as one word for programs."),
    message: z.string().describe("Why, for people."),
    observedGeneration: z.int().optional().describe("The generation that it was judged for."),
    lastTransitionTime: time.describe("When status last changed."),
  });

const condition = conditionSchema(
  "Ready, Reconciling, Stalled, Flowing, ReleaseAccepted, StateReady or PublicAccessReady.",
);

const volume = z.strictObject({
  name: z.string().describe("The name of the PersistentVolumeClaim."),
  uid: text.describe("The claim's uid, which tells it from a successor of the same name."),
  phase: z.string().describe("Pending, Bound, Lost or Terminating."),
  requested: text.describe("The size that the claim asks for."),
  capacity: text.describe("The size that the volume has."),
  storageClassName: text.describe("The claim's storage class."),
});

const lostVolume = z.strictObject({
  name: z.string().describe("The name of its claim."),
  time: time.describe("When the loss was seen."),
  generation: z.int().describe("The generation of the spec at that time."),
  restoredFrom: text.describe("The snapshot that its successor started from; empty if none."),
});

const lastSnapshot = z.strictObject({
  location: z.string().describe("Where it is."),
  time: time.describe("When it was taken."),
});

const rollout = z.strictObject({
  revision: text.describe(
    "The revision that the pods run or are moving to, or that the next run takes.",
  ),
  healthyRevision: text.describe(
    "The revision that a rollback goes back to or, in a Job, the one that completed.",
  ),
  healthySince: time.optional().describe("When that revision was found to be healthy."),
  healthyImage: text.describe("The image of that revision."),
  healthyErrorRatio: z
    .number()
    .optional()
    .describe("The share of its last records that had failed when a rollout began, if any had."),
  failedRevision: text.describe("The revision that was rolled back. It is not tried again."),
  failure: text.describe("Why it was rolled back."),
  reset: text.describe(
    "The reset that lies between the healthy revision and this one, and bars a rollback.",
  ),
  resets: z.array(z.string()).optional().describe("The ids of the last 100 resets that were done."),
  waitingSince: time.optional().describe("When the progress deadline started to run."),
  pendingRevision: text.describe("The new revision that waits for rollout.after."),
  pendingSince: time.optional().describe("When it began to wait."),
  restartedAt: text.describe("The last value of sluice.dev/restartedAt that was carried out."),
});

const run = z.strictObject({
  number: z.int().describe("Counts the runs, from 1."),
  result: z
    .enum(["Running", "Completed", "Failed", "Interrupted"])
    .describe("How it ended. An interrupted run is taken up by the next."),
  scheduledFor: time.optional().describe("When it was due. A restart has no such time."),
  startedAt: time.describe("When its Kubernetes Job was made."),
  endedAt: time.optional().describe("When it ended."),
  revision: text.describe("The revision that it ran."),
  image: text.describe("The image of that revision."),
  message: text.describe("Why it failed, or was interrupted."),
});

const schedule = z.strictObject({
  nextRun: time.optional().describe("When the next run is due. If that is past, it has to wait."),
  runs: z.array(run).optional().describe("The last ten runs, the newest first."),
});

export const statusSchema = z.strictObject({
  observedGeneration: z
    .int()
    .default(-1)
    .describe("The generation of the spec that this status is about."),
  observedRestart: text.describe("The value of sluice.dev/restartedAt that this status is about."),
  phase: z.enum(PHASES).optional().describe("The conditions, summed up in a word."),
  replicas: z.int().optional().describe("The number of pods."),
  readyReplicas: z.int().optional().describe("The number of pods that are ready."),
  selector: text.describe("The label selector of the pods, for autoscalers."),
  image: text.describe("The image that is running."),
  podTemplateImages: z
    .record(z.string(), z.string())
    .optional()
    .describe("The images in the podTemplate of the healthy revision, such as containers/proxy."),
  rollout: rollout.optional().describe("The revisions, and how far the rollout is."),
  schedule: schedule.optional().describe("The runs of a Job that has a schedule."),
  volumes: z.array(volume).optional().describe("The state volumes, retained ones included."),
  lostVolume: lostVolume
    .optional()
    .describe("A state volume that was lost. It is forgotten at the next edit of the spec."),
  lastSnapshot: lastSnapshot.optional().describe("The newest snapshot that the engine has taken."),
  pluginUrl: text.describe("Where the portal loads the embedded view from."),
  conditions: z
    .array(condition)
    .optional()
    .describe("Reconciling and Stalled are present only while they are true."),
});

export type StreamDeploymentStatus = z.output<typeof statusSchema>;
export type Phase = (typeof PHASES)[number];
export type Condition = z.output<typeof condition>;
export type VolumeStatus = z.output<typeof volume>;
export type Run = z.output<typeof run>;
export type ScheduleStatus = z.output<typeof schedule>;
export type RolloutStatus = z.output<typeof rollout>;
