// The operator posts what is deployed to a session's pod, and gets a report back. The two may be
// of different releases, so each side passes over the fields that it does not know.
import { z } from "zod";

/** The paths that the session answers itself. All others are the editor's. */
export const PATHS = {
  /** The page that holds the banners and the editor. It is static, and needs no token. */
  page: "/_sluice/",
  ready: "/_sluice/ready",
  token: "/_sluice/token",
  view: "/_sluice/view",
  report: "/_sluice/report",
} as const;

/** Names the deployment whose settings a session has. `sluice run` reads it. */
export const DEPLOYMENT_VARIABLE = "SLUICE_SESSION_DEPLOYMENT";

export const inquirySchema = z.object({
  deployed: z.object({ revision: z.string(), spec: z.unknown() }).optional(),
});

export type Deployed = NonNullable<z.output<typeof inquirySchema>["deployed"]>;

export const reportSchema = z.object({
  version: z.literal(1),
  /** What the set-up is doing. Absent once the editor is open. */
  step: z.string().optional(),
  /** What went wrong in the set-up. */
  warnings: z.array(z.string()),
  /** Absent if auto-commit is off. */
  autoCommit: z
    .object({
      reason: z.enum(["Pushed", "FilesLeftOut", "Paused", "CommitFailed", "PushFailed"]),
      message: z.string(),
    })
    .optional(),
  /** The time since the last key, click or edit. */
  idleSeconds: z.number(),
});

export type Report = z.output<typeof reportSchema>;
export type AutoCommitStatus = NonNullable<Report["autoCommit"]>;
