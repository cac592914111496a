import type { AwsSettings } from "../../crds/pipeline/connectors/cloud.ts";
import { type Diagnosis, passingAnswer, summaryOf } from "./call.ts";

/** What the SDK adds to its errors. One without a status never got an answer. */
interface AwsError extends NodeJS.ErrnoException {
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
  $response?: { headers?: Record<string, string> };
}

/** Codes that pass, though they come with the status 400 or 409. */
const PASSING =
  /Throttl|ThroughputExceeded|^(LimitExceededException|RequestTimeout|OperationAborted|ConditionalRequestConflict|InternalFailure)/;
const WRONG_KEYS = /^(InvalidAccessKeyId|SignatureDoes|InvalidSignature|Unrecognized|ExpiredToken)/;

/** A client's configuration. What the settings leave out, the SDK finds in its usual places. */
export function awsConfig(settings: AwsSettings) {
  const { region, endpoint, accessKeyId, secretAccessKey, sessionToken } = settings;
  // A Secret made with `echo` ends in a line break.
  const credentials =
    accessKeyId && secretAccessKey
      ? {
          accessKeyId: accessKeyId.trim(),
          secretAccessKey: secretAccessKey.trim(),
          sessionToken: sessionToken?.trim(),
        }
      : undefined;
  return { region, endpoint, credentials };
}

export function statusOf(error: unknown): number | undefined {
  return (error as AwsError).$metadata?.httpStatusCode;
}

/** `permissions` is the cure for a denial. */
export function diagnoseAws(error: unknown, permissions: string): Diagnosis {
  const { name, code, $response } = error as AwsError;
  const status = statusOf(error);
  if (name === "CredentialsProviderError") {
    const cure = "Give the pod a role, or set accessKeyId and secretAccessKey";
    return { kind: "refused", cause: summaryOf(error), cure };
  }
  if (status === undefined) {
    const unreachable = name === "TimeoutError" || (code !== undefined && !/^ERR_INV/.test(code));
    return { kind: unreachable ? "passing" : "refused", cause: summaryOf(error, code) };
  }
  const cause = summaryOf(error, /^(Error|SyntaxError|Unknown)$/.test(name) ? `${status}` : name);
  const passing = passingAnswer(status, cause, $response?.headers?.["retry-after"]);
  if (passing) return passing;
  if (passes(error as AwsError)) return { kind: "passing", cause };
  return { cause, ...refusalOf(name, permissions) };
}

function passes({ name, code, $metadata }: AwsError): boolean {
  const cutOff = ($metadata?.httpStatusCode ?? 0) < 300 && code !== undefined;
  return PASSING.test(name) || cutOff || $metadata?.clockSkewCorrected === true;
}

function refusalOf(name: string, permissions: string): Pick<Diagnosis, "kind" | "cure"> {
  if (/^(NoSuchBucket|ResourceNotFoundException)$/.test(name)) {
    return { kind: "missing", cure: "Create it, or correct its name or the region" };
  }
  if (name.startsWith("AccessDenied")) return { kind: "denied", cure: permissions };
  if (WRONG_KEYS.test(name)) return { kind: "refused", cure: "Correct or renew the credentials" };
  if (name === "InvalidObjectState") {
    return { kind: "refused", cure: "Restore it from the archive, or keep it out with pattern" };
  }
  return { kind: "refused" };
}
