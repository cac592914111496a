import type { Context } from "../../context.ts";
import { backoff } from "../../kube/backoff.ts";
import {
  type ConfigMap,
  ConfigMaps,
  type Controller,
  isApiError,
  isVanishing,
  type Live,
  on,
  type Result,
} from "../../kube/index.ts";
import { HISTORY_NAME, readEntries, readPosition, UnreadableHistory } from "../format.ts";
import type { NotificationFormat } from "../types.ts";
import { isWanted, MESSAGES } from "./message.ts";
import { type Failure, post, URL_VARIABLE } from "./webhook.ts";

/** So many may be sent again after a crash. Then other namespaces get their turn. */
const BATCH = 50;
const FIRST_RETRY = 1000;
const LONGEST_RETRY = 5 * 60_000;

/**
 * Sends the entries of each history to the webhook, in order, and then notes in the history how far
 * it came. It has a queue of its own, so nothing waits for it. Its key is a namespace.
 */
export function notificationsController(context: Context, format: NotificationFormat): Controller {
  const { client, log, options } = context;
  const { histories, metrics } = context.history;
  const retries = new Map<string, { failures: number; due: number }>();
  let term = AbortSignal.abort();

  function retryLater(namespace: string, { problem, retryAfter = 0 }: Failure): void {
    const failures = (retries.get(namespace)?.failures ?? 0) + 1;
    const wait = Math.max(backoff(failures, FIRST_RETRY, LONGEST_RETRY), retryAfter);
    retries.set(namespace, { failures, due: performance.now() + Math.min(wait, LONGEST_RETRY) });
    metrics.count("failed");
    log.warn({ namespace, problem }, "the webhook did not take a notification");
  }

  async function noteDelivery({ metadata }: Live<ConfigMap>, notified: number): Promise<void> {
    try {
      // The uid keeps it from a history that has been deleted and begun again since.
      const patch = { metadata: { uid: metadata.uid }, data: { notified: String(notified) } };
      await client.patch(ConfigMaps, metadata, patch);
    } catch (error) {
      if (!isVanishing(error) && !isApiError(error, 409, 422)) throw error;
    }
  }

  async function deliver(history: Live<ConfigMap>): Promise<Result> {
    const { namespace } = history.metadata;
    const { last, notified } = readPosition(history);
    if (notified >= last) {
      metrics.pending.delete(namespace);
      return undefined;
    }
    const due = readEntries(history).filter(
      (one) => one.sequence > notified && isWanted(one, options),
    );
    const wait = () => (retries.get(namespace)?.due ?? 0) - performance.now();
    let sent = 0;
    metrics.pending.set(namespace, due.length);
    for (const entry of wait() > 0 ? [] : due.slice(0, BATCH)) {
      const message = MESSAGES[format](entry, history.metadata);
      const failure = await post(process.env[URL_VARIABLE], message, term);
      if (failure && !term.aborted) retryLater(namespace, failure);
      if (failure) break;
      retries.delete(namespace);
      metrics.count("delivered");
      metrics.pending.set(namespace, due.length - ++sent);
    }
    const reached = sent === due.length ? last : due[sent - 1]?.sequence;
    if (reached !== undefined) await noteDelivery(history, reached);
    return sent === due.length ? undefined : { requeueAfter: wait() };
  }

  return {
    name: "notifications",
    triggers: [(_, signal) => (term = signal), on(histories, ({ metadata }) => metadata.namespace)],
    async reconcile(namespace) {
      const history = histories.get({ namespace, name: HISTORY_NAME });
      try {
        if (history) return await deliver(history);
      } catch (error) {
        // The recorder reports it.
        if (!(error instanceof UnreadableHistory)) throw error;
      }
      for (const memory of [retries, metrics.pending]) memory.delete(namespace);
      return undefined;
    },
    forget() {
      for (const memory of [retries, metrics.pending]) memory.clear();
    },
  };
}
