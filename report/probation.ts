/**
 * What the operator and an engine on probation tell each other. Both ways lead through the kubelet,
 * so nothing on the pod's network can lift probation or give a verdict.
 *
 * The terms are a file that is there before the pod starts, and is removed when probation ends. An
 * engine that fails probation exits, and its termination message is the verdict.
 */
import { z } from "zod";

/** The environment variable that names the file. The first release would refuse a flag. */
export const TERMS_VARIABLE = "SLUICE_PROBATION_FILE";

/** What the termination message of an engine that has failed probation starts with. */
export const VERDICT_PREFIX = "failed probation: ";

/** Fewer failed records than this are no ground for a verdict. */
export const LEAST_FAILURES = 20;

/** An engine passes over fields that a later operator adds. Times are in milliseconds. */
export const termsSchema = z.object({
  revision: z.string().regex(/^\w+$/),
  duration: z.number().min(0),
  maxStall: z.number().min(0),
  maxErrorRatio: z.number().min(0),
  /** That of the revision before. */
  errorRatioBefore: z.number().min(0),
});

export type Terms = z.infer<typeof termsSchema>;

/** Some records, and how many failures to decode and in steps they led to. */
export interface Tally {
  readonly records: number;
  readonly failed: number;
}

export const NO_TALLY: Tally = { records: 0, failed: 0 };

export const addTallies = (a: Tally, b: Tally): Tally => ({
  records: a.records + b.records,
  failed: a.failed + b.failed,
});

/** It is 1 at most, although a step may make several records of one, which all fail. */
export const errorRatioOf = ({ records, failed }: Tally) =>
  failed > 0 ? failed / Math.max(records, failed) : 0;
