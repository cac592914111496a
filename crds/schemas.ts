import type { z } from "zod";
import type { Checked } from "../validation/problem.ts";
import { checkDevSession, sessionSpecSchema, sessionStatusSchema } from "./dev-session/index.ts";
import type { KindName } from "./kinds.ts";
import { checkStreamDeployment } from "./stream-deployment/index.ts";
import { specSchema } from "./stream-deployment/spec.ts";
import { statusSchema } from "./stream-deployment/status.ts";

interface Schemas {
  description: string;
  spec: z.ZodType;
  status: z.ZodType;
  /** Finds every mistake that the API server or the operator would find in a manifest. */
  check: (manifest: unknown) => Checked<unknown>;
}

export const SCHEMAS = {
  StreamDeployment: {
    description: "A stream pipeline or a container, with its state volumes and its network.",
    spec: specSchema.describe("What to run, and how."),
    status: statusSchema,
    check: checkStreamDeployment,
  },
  DevSession: {
    description: "A private editor on a Git repository, with the settings of a deployment.",
    spec: sessionSpecSchema.describe("Whose editor it is, and what it works on."),
    status: sessionStatusSchema,
    check: checkDevSession,
  },
} satisfies Record<KindName, Schemas>;
