/** A failure whose message is complete for the user: it is shown without a stack trace. */
export class PipelineError extends Error {
  override name = "PipelineError";
}

/**
 * Thrown by a source, step or sink for a failure that may pass, such as a server that is down.
 * The engine tries again with backoff, for as long as it takes. Any other error ends the run.
 */
export class Outage extends Error {
  override name = "Outage";
  /** How many milliseconds the server asked us to wait. */
  readonly retryAfter: number | undefined;

  constructor(message: string, options: ErrorOptions & { retryAfter?: number } = {}) {
    super(message, options);
    this.retryAfter = options.retryAfter;
  }
}

/**
 * @internal A failure that may be a hiccup, and that will never pass if it keeps coming: a garbled
 * answer, or a certificate that is not trusted. The engine gives up after several in a row.
 */
export class SuspectOutage extends Outage {}

/** A Kafka group's topics do not fit this pipeline or this release, so no retry can help. */
export class TopicMismatch extends PipelineError {}

/** A failure in other words. A mismatch stays one, since probation goes by that. */
export function reworded(error: unknown, message: string, options?: ErrorOptions): PipelineError {
  return new (error instanceof TopicMismatch ? TopicMismatch : PipelineError)(message, options);
}

/** The run was asked to stop while it waited, as for the end of an outage. */
export class Interrupted extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
