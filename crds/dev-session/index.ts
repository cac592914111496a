import { z } from "zod";
import { check } from "../../validation/problem.ts";
import { manifestSchemaOf } from "../manifest.ts";
import { sessionSpecSchema } from "./spec.ts";

export { type DevSessionSpec, sessionSpecSchema } from "./spec.ts";
export { type DevSessionStatus, type SessionPhase, sessionStatusSchema } from "./status.ts";

/** A new value of it restarts a session, or starts one that was stopped for being idle. */
export const RESTART_ANNOTATION = "sluice.dev/restarted-at";

const manifestSchema = manifestSchemaOf("DevSession", sessionSpecSchema);

/** Finds every mistake that the API server or the operator would find in a manifest. */
export const checkDevSession = (manifest: unknown) => check(manifestSchema, manifest);

const specOnly = z.object({ spec: sessionSpecSchema });

/** The same for a resource whose metadata the API server has checked already. */
export const checkSessionSpec = (spec: unknown) => check(specOnly, { spec });
