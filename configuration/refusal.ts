import { check, formatPath, formatProblem, type Problem } from "../validation/problem.ts";
import type { z } from "zod";

/** An answer other than success, whose message is complete for the client. */
export class Refusal extends Error {
  readonly status: number;
  /** The field, parameter or header that is at fault. */
  readonly field: string | undefined;

  constructor(status: number, message: string, field?: string) {
    super(field === undefined ? message : `${field}: ${message}`);
    this.status = status;
    this.field = field;
  }
}

/** A request can have thousands of unknown fields. */
const MOST_PROBLEMS = 5;

/** Parses what a client sent, or refuses it with the field and the cause. */
export function checked<Schema extends z.ZodType>(schema: Schema, input: unknown) {
  const result = check(schema, input);
  if (result.ok) return result.value;
  const [first, ...others] = result.problems.slice(0, MOST_PROBLEMS) as [Problem, ...Problem[]];
  const message = [first.message, ...others.map(formatProblem)].join("; ");
  throw new Refusal(400, message, formatPath(first.path) || "body");
}
