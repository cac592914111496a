import type { KubeObject } from "./object.ts";

/** The API server refused a request. The message is its own, fit to show to a user. */
export class ApiError extends Error {
  override name = "ApiError";
  /** The HTTP status. */
  readonly code: number;
  /** Such as `NotFound`, `Conflict`, `Invalid` or `Forbidden`; empty if a proxy answered. */
  readonly reason: string;
  /** The milliseconds that the server asked us to wait. */
  readonly retryAfter: number;

  constructor(code: number, status: { message?: string; reason?: string }, retryAfter = 0) {
    super(status.message ?? `the API server answered with status ${code}`);
    this.code = code;
    this.reason = status.reason ?? "";
    this.retryAfter = retryAfter;
  }
}

/** Whether the API server refused with one of `codes`. */
export const isApiError = (error: unknown, ...codes: number[]): error is ApiError =>
  error instanceof ApiError && (codes.length === 0 || codes.includes(error.code));

/** Whether a write failed because its object or its namespace is going away. A watch will tell. */
export const isVanishing = (error: unknown) =>
  isApiError(error, 404) || (isApiError(error, 403) && error.message.includes("being terminated"));

/** The API server gave no answer. */
export class UnreachableError extends Error {
  override name = "UnreachableError";
}

/** There is no usable kubeconfig or service account. The message says what to do. */
export class ConfigError extends Error {
  override name = "ConfigError";
}

/** An object that was to be created exists, and nothing shows that it is ours. */
export class NameTakenError extends Error {
  override name = "NameTakenError";
  readonly existing: KubeObject;

  constructor(existing: KubeObject) {
    super(`a ${existing.kind} named "${existing.metadata.name}" exists already`);
    this.existing = existing;
  }
}

/** A reconcile failed in a way that trying again cannot mend: only a change can. */
export class TerminalError extends Error {
  override name = "TerminalError";
}

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);
