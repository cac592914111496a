import type { protos, v1 } from "@google-cloud/pubsub";
import type { PubsubOptions } from "../../../crds/pipeline/connectors/pubsub.ts";
import { CALL_TIMEOUT, cloudCall, type Diagnosis, summaryOf } from "../../cloud/call.ts";
import { bufferOf, type Message } from "../messages.ts";
import { loadOptional } from "../../cloud/optional.ts";

/** One delivery of a message. Another has the same `id`, and another `ackId`. */
export interface Delivery extends Message {
  readonly id: string;
  readonly ackId: string;
  readonly pulledAt: number;
}

/** The most messages that one pull gives. As many ack ids fit well into a request's 512 KB. */
export const PAGE = 1000;
const RELEASE_TIMEOUT = 2000;

/** gRPC's status codes. */
const [INVALID_ARGUMENT, DEADLINE_EXCEEDED, FAILED_PRECONDITION] = [3, 4, 9];
/** Cancelled, unknown, deadline exceeded, resource exhausted, aborted, internal, unavailable. */
const PASSING = new Set<unknown>([1, 2, DEADLINE_EXCEEDED, 8, 10, 13, 14]);
const CREDENTIALS =
  "Give the pod a workload identity, or name a key file in GOOGLE_APPLICATION_CREDENTIALS";
const CURES = new Map<unknown, string>([
  [5, "Create the subscription, or correct its id or project"],
  [7, "The source needs the role roles/pubsub.subscriber"],
  [FAILED_PRECONDITION, "It must be a pull subscription that is attached to its topic"],
  [16, CREDENTIALS],
]);

const codeOf = (error: unknown) => (error as { code?: unknown }).code;

/** The calls that reading one subscription takes. The engine does the retrying, not the SDK. */
export class Subscription {
  readonly #client: v1.SubscriberClient;
  readonly #id: string;
  readonly #path: string;

  static async open(options: PubsubOptions, signal: AbortSignal): Promise<Subscription> {
    const sdk = await loadOptional("@google-cloud/pubsub@6", () => import("@google-cloud/pubsub"));
    const { project: projectId, endpoint: apiEndpoint } = options;
    const action = "connect to Pub/Sub";
    const client = await cloudCall({ action, diagnose, signal }, async () => {
      // This works out the address, and whether it is an emulator's, which takes no credentials.
      const config = await new sdk.PubSub({ projectId, apiEndpoint }).getClientConfig();
      const client = new sdk.v1.SubscriberClient({
        ...(config as ConstructorParameters<typeof v1.SubscriberClient>[0]),
        "grpc.max_reconnect_backoff_ms": 5000,
      });
      // Left to the first call, a lack of credentials would be an unhandled rejection.
      await client.initialize();
      return client;
    });
    return new Subscription(client, options);
  }

  private constructor(client: v1.SubscriberClient, { project, subscription }: PubsubOptions) {
    this.#client = client;
    this.#id = subscription;
    this.#path = `projects/${project}/subscriptions/${subscription}`;
  }

  /**
   * Up to `most` messages. With a `wait`, silence for that long counts as none, since the service
   * may hold a pull for longer. Without, it must answer, and so shows that it can be reached.
   */
  pull(most: number, wait: number, signal: AbortSignal): Promise<Delivery[]> {
    const call = { action: `pull from ${this.#path}`, timeout: wait + CALL_TIMEOUT, signal };
    const request = { subscription: this.#path, maxMessages: most, returnImmediately: wait === 0 };
    return cloudCall({ ...call, diagnose }, async (signal) => {
      try {
        const options = { timeout: wait || CALL_TIMEOUT, retry: null, signal };
        const [{ receivedMessages }] = await this.#client.pull(request, options);
        return (receivedMessages ?? []).map((received) => this.#deliveryOf(received));
      } catch (error) {
        if (wait > 0 && codeOf(error) === DEADLINE_EXCEEDED) return [];
        throw error;
      }
    });
  }

  /** False if it was too late, which only a subscription with exactly-once delivery tells. */
  acknowledge(deliveries: readonly Delivery[]): Promise<boolean> {
    const request = { subscription: this.#path, ackIds: deliveries.map(({ ackId }) => ackId) };
    return cloudCall({ action: `acknowledge to ${this.#path}`, diagnose }, async (signal) => {
      try {
        await this.#client.acknowledge(request, { retry: null, signal });
        return true;
      } catch (error) {
        const code = codeOf(error);
        if (code === INVALID_ARGUMENT || code === FAILED_PRECONDITION) return false;
        throw error;
      }
    });
  }

  /** Hands back what was not used, so that the next run need not wait for its deadline. */
  async close(unused: readonly Delivery[]): Promise<void> {
    for (let start = 0; start < unused.length; start += PAGE) {
      const ackIds = unused.slice(start, start + PAGE).map(({ ackId }) => ackId);
      const request = { subscription: this.#path, ackIds, ackDeadlineSeconds: 0 };
      const options = { timeout: RELEASE_TIMEOUT, retry: null };
      await this.#client.modifyAckDeadline(request, options).catch(() => undefined);
    }
    await this.#client.close();
  }

  #deliveryOf({ ackId, message }: protos.google.pubsub.v1.IReceivedMessage): Delivery {
    const { data, attributes, messageId, orderingKey, publishTime } = message ?? {};
    const nanos = publishTime?.nanos ?? 0;
    const id = messageId ?? "";
    return {
      id,
      ackId: ackId ?? "",
      pulledAt: performance.now(),
      position: `${this.#id} message ${id}`,
      key: orderingKey ? orderingKey : null,
      value: bufferOf(data instanceof Uint8Array ? data : undefined),
      timestamp: Number(publishTime?.seconds) * 1000 + Math.floor(nanos / 1e6) || undefined,
      nanos: nanos % 1e6,
      headers: { ...attributes },
    };
  }
}

function diagnose(error: unknown): Diagnosis {
  const code = codeOf(error);
  const cause = summaryOf(error).replace(/^\d+ /, "");
  if (/default credentials|invalid_grant|GOOGLE_APPLICATION_CREDENTIALS/.test(cause)) {
    return { kind: "refused", cause, cure: CREDENTIALS };
  }
  return { kind: PASSING.has(code) ? "passing" : "refused", cause, cure: CURES.get(code) };
}
