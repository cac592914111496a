import {
  MultipleErrors,
  NetworkError,
  protocolErrors,
  protocolErrorsCodesById,
  ResponseError,
} from "@platformatic/kafka";
import { messageOf, Outage, PipelineError } from "../errors.ts";
import { signInFailure } from "./sign-in/failures.ts";

/** What a request is for, in the words that a failure needs. */
export interface Purpose {
  /** Such as `read the topic "clicks"`. */
  readonly to: string;
  /** The ACLs that allow it, such as `Read on the topic`. */
  readonly needs: string;
}

/** A broker's error that may pass. `code` is Kafka's name for it. */
export class RetriableError extends Outage {
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

/** A broker's error that no retry will mend. */
export class FatalError extends PipelineError {
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

/** An answer that breaks Kafka's protocol. To ask again would only bring the same. */
export class UnreadableAnswer extends PipelineError {}

export const notKafka = (address: string) =>
  new UnreadableAnswer(`The server ${address} does not speak Kafka's protocol. Check brokers.`);

export function codeOf(error: unknown): string | undefined {
  return error instanceof RetriableError || error instanceof FatalError ? error.code : undefined;
}

/** Kafka does not call these retriable, but a new transaction or a new join gets past them. */
const PASSING = new Set([
  "BROKER_NOT_AVAILABLE",
  "ILLEGAL_GENERATION",
  "INVALID_PRODUCER_EPOCH",
  "INVALID_PRODUCER_ID_MAPPING",
  "INVALID_TXN_STATE",
  "MEMBER_ID_REQUIRED",
  "OPERATION_NOT_ATTEMPTED",
  "OUT_OF_ORDER_SEQUENCE_NUMBER",
  "PRODUCER_FENCED",
  "REBALANCE_IN_PROGRESS",
  "TRANSACTION_ABORTABLE",
  "TRANSACTION_COORDINATOR_FENCED",
  "UNKNOWN_MEMBER_ID",
  "UNKNOWN_PRODUCER_ID",
  "UNKNOWN_SERVER_ERROR",
]);

const CURES: Record<string, string> = {
  CORRUPT_MESSAGE: "The broker's log names the damage.",
  FENCED_INSTANCE_ID:
    "Another process has joined the group under this one's identity. Give each its own state folder, not a copy of one, or its own pod name.",
  INCONSISTENT_GROUP_PROTOCOL: "Other consumers use that group. Give this pipeline its own.",
  INVALID_SESSION_TIMEOUT:
    "Set sessionTimeout within the broker's group.min.session.timeout.ms and group.max.session.timeout.ms.",
  INVALID_TRANSACTION_TIMEOUT:
    "Set sessionTimeout below the broker's transaction.max.timeout.ms, or raise that.",
  MESSAGE_TOO_LARGE: "Raise the topic's max.message.bytes.",
};

/** The error for one of Kafka's error codes. `detail` is the broker's own text, if it gave one. */
export function failureFor(number: number, purpose: Purpose, detail?: string | null): Error {
  const known = protocolErrors[protocolErrorsCodesById[number] ?? ""];
  const code = known?.id ?? `error ${number}`;
  if (code.endsWith("AUTHORIZATION_FAILED")) {
    return new FatalError(
      code,
      `Kafka does not allow this user to ${purpose.to} (${code}). Grant it ${purpose.needs}.`,
    );
  }
  const reason = (detail || known?.message || "it gave no reason").replace(/\.$/, "");
  const message = `Kafka could not ${purpose.to}: ${reason} (${code})`;
  const passing = (known?.canRetry && code !== "CORRUPT_MESSAGE") || PASSING.has(code);
  if (passing) return new RetriableError(code, message);
  return new FatalError(code, `${message}. ${CURES[code] ?? ""}`.trimEnd());
}

interface Coded {
  apiCode: number;
  apiId: string;
  serverErrorMessage: string | null;
}

/** Explains what the client threw for a request to, or a connection with, the broker at `address`. */
export function explain(error: unknown, purpose: Purpose, address: string): Error {
  // The library's administration wraps the failure of each request.
  if (error instanceof MultipleErrors && !(error instanceof ResponseError)) {
    return explain(error.errors[0], purpose, address);
  }
  if (error instanceof Outage || error instanceof PipelineError) return error;
  const { errors = [] } = error as { errors?: Coded[] };
  const coded = errors.find(({ apiId }) => apiId !== "OPERATION_NOT_ATTEMPTED") ?? errors[0];
  if (coded) return failureFor(coded.apiCode, purpose, coded.serverErrorMessage);

  const refusal = signInFailure(error, address);
  if (refusal) return refusal;
  let root = error as Error & { code?: string };
  while (root.cause instanceof Error) root = root.cause;
  const reason = (messageOf(root) || (root.code ?? "")).replace(/\.$/, "");
  if ((error as { code?: string }).code !== NetworkError.code) {
    return new UnreadableAnswer(
      `The broker ${address} gave an answer that cannot be read, when asked to ${purpose.to}: ${reason}. Check that server, and any proxy before it.`,
    );
  }
  // A broker sends no error and hangs up on a client that lacks TLS or SASL.
  const hint = /closed|ECONNRESET|TLS/.test(reason) ? " (if this lasts, check tls and sasl)" : "";
  return new Outage(`no answer from the broker ${address}: ${reason}${hint}`);
}
