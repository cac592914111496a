import { z } from "zod";
import { check, type Checked } from "../../validation/problem.ts";
import { manifestSchemaOf } from "../manifest.ts";
import { KIND } from "./api.ts";
import { nestingProblems, specProblems } from "./checks.ts";
import { specSchema, type StreamDeploymentSpec } from "./spec.ts";

export { API_VERSION, KIND, PLURAL } from "./api.ts";
export type { StreamDeploymentSpec } from "./spec.ts";
export { programOf, stateOf } from "./state.ts";
export type { Condition, Phase, StreamDeploymentStatus } from "./status.ts";

const manifestSchema = manifestSchemaOf(KIND, specSchema);

/** A checked manifest, with its defaults filled in. */
export type StreamDeployment = z.output<typeof manifestSchema>;

function checkWhole<T extends { spec: StreamDeploymentSpec }>(parsed: Checked<T>): Checked<T> {
  if (!parsed.ok) return parsed;
  const problems = specProblems(parsed.value.spec).map(({ path, message }) => ({
    path: ["spec", ...path],
    message,
  }));
  return problems.length > 0 ? { ok: false, problems } : parsed;
}

/** Finds every mistake that the API server or the operator would find in a manifest. */
export function checkStreamDeployment(manifest: unknown): Checked<StreamDeployment> {
  return checkWhole(check(manifestSchema, manifest));
}

const specOnly = z.object({ spec: specSchema });

/** The same for a resource whose metadata the API server has checked already. */
export function checkSpec(spec: unknown): Checked<StreamDeploymentSpec> {
  const problems = nestingProblems(spec);
  if (problems.length > 0) return { ok: false, problems };
  const checked = checkWhole(check(specOnly, { spec }));
  return checked.ok ? { ok: true, value: checked.value.spec } : checked;
}
