import { z } from "zod";
import { conditionSchema, statusSchema } from "../stream-deployment/status.ts";

const PHASES = ["Starting", "Initializing", "Running", "Stopping", "Stopped", "Failed"] as const;

const idle = z.strictObject({
  generation: z.int().describe("The generation of the spec at that time."),
  restartedAt: z.string().describe("The annotation sluice.dev/restarted-at at that time."),
});

export const sessionStatusSchema = z.strictObject({
  observedGeneration: statusSchema.shape.observedGeneration,
  phase: z.enum(PHASES).optional().describe("The Ready condition has its cause."),
  image: z.string().optional().describe("The image that is running."),
  url: z.string().optional().describe("Where the portal loads the editor from."),
  idle: idle
    .optional()
    .describe("Set when idleTimeout stops the session. It starts again once one of these changes."),
  conditions: z
    .array(
      conditionSchema(
        "Ready, Stalled, ReleaseAccepted, UpToDate, SetUp, Pushed, StorageReady or PublicAccessReady.",
      ),
    )
    .optional()
    .describe("Each is present only while it has something to say."),
});

export type DevSessionStatus = z.output<typeof sessionStatusSchema>;
export type SessionPhase = (typeof PHASES)[number];
