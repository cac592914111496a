import type { z } from "zod";
import { formatPath } from "../validation/problem.ts";
import { PipelineError } from "./errors.ts";

/**
 * Refuses settings that `schema` does not allow. Validating a manifest is not enough: it sees
 * neither a library call nor what `${NAME}` stands for.
 */
export function checkSettings(kind: string, schema: z.ZodType, settings: unknown): void {
  const issue = schema.safeParse(settings).error?.issues[0];
  if (!issue) return;
  const path = issue.path.map((part) => (typeof part === "number" ? part : String(part)));
  throw new PipelineError(`${formatPath([kind, ...path])}: ${issue.message}`);
}
