/**
 * Which broker is asked, and for how long it is waited for.
 *
 * A frozen broker keeps its connections open and answers nothing. While a request waits, the other
 * brokers are asked each second whether the cluster still has it. The request is given up only when
 * they say no. To abort a transaction sooner would have Kafka send a marker to the frozen broker,
 * and wait 30 seconds for that.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Broker } from "@platformatic/kafka";
import { type KafkaConnection, parseBrokers } from "../../crds/pipeline/connectors/kafka.ts";
import type { Log } from "../context.ts";
import { Interrupted, Outage } from "../errors.ts";
import { addressOf, type Answer, BrokerClient } from "./client.ts";
import { codeOf, explain, type Purpose, UnreadableAnswer } from "./failures.ts";
import { SignIn } from "./sign-in/index.ts";

const CONNECT_TIMEOUT = 10_000;
const REQUEST_TIMEOUT = 40_000;
/** How long one broker has a question to itself, if any other could answer it. */
const HEAD_START = 2000;
/** For how long a broker that failed to answer is asked last. */
const AVOIDED_FOR = 60_000;
const CHECK_INTERVAL = 1000;
/** The log tells of a request that has waited for so many checks. */
const OVERDUE = 10;
const THROTTLE_WARNING_INTERVAL = 60_000;
/** For how long after a stop a throttle is still waited out. */
const STOP_PATIENCE = 5000;
/** The line for questions that any broker can answer at once. */
const LOOKUP = "lookup";

export interface Route {
  readonly broker: Broker;
  /** A broker answers a connection in order, so requests that wait there take one of their own. */
  readonly line?: string;
  readonly timeout?: number;
}

export type Request<Response> = (client: BrokerClient) => Promise<Response>;

interface Surroundings {
  readonly log?: Log;
  /** Aborted when the run is asked to stop. */
  readonly signal?: AbortSignal;
}

/** Some requests succeed in part. This gives the response, whatever error codes it holds. */
function whole<Response>(request: Promise<Response>): Promise<Response> {
  return request.catch((error: unknown) => {
    const { response } = error as { response?: Response };
    if (response === undefined) throw error;
    return response;
  });
}

/** Whether another broker might answer where this one did not. */
const isOfOneBroker = (error: unknown) =>
  error instanceof UnreadableAnswer || (error instanceof Outage && codeOf(error) === undefined);

/** The connections to the brokers of one cluster. */
export class Connections {
  readonly log: Log | undefined;
  readonly #signal: AbortSignal | undefined;
  readonly #clientId: string;
  readonly #seeds: Broker[];
  readonly #signIn: SignIn;
  /** By line and address. */
  readonly #clients = new Map<string, { client: BrokerClient; ready: Promise<void> }>();
  /** By address. Brokers are asked in the order of these times. */
  readonly #ranks = new Map<string, number>();
  /** The cluster's brokers, as of the last answer. */
  #brokers: Broker[] = [];
  #checking = false;
  #warnedAt = -Infinity;
  #stoppedAt: number | undefined;
  #closed = false;

  constructor(settings: KafkaConnection, baseDir: string, { log, signal }: Surroundings = {}) {
    const { brokers, clientId = "sluice" } = settings;
    this.log = log;
    this.#signal = signal;
    this.#clientId = clientId;
    this.#seeds = brokers.flatMap((text) => parseBrokers(text) ?? []);
    this.#signIn = new SignIn(settings, baseDir, log);
  }

  async send<Response>(route: Route, purpose: Purpose, request: Request<Response>) {
    const { client, ready } = this.#connect(route);
    if (client.throttledFor > 0) await this.#sitOut(() => client.throttledFor);
    const watch = this.#watch(route, purpose, client);
    try {
      await ready;
      return await request(client);
    } catch (error) {
      if (this.#closed) throw new Interrupted();
      throw this.afterFailure(explain(client.reason ?? error, purpose, addressOf(route.broker)));
    } finally {
      clearInterval(watch);
    }
  }

  /** For a request that changes nothing. If one broker fails or is slow, the next is asked too. */
  async sendToAny<Response>(purpose: Purpose, request: Request<Response>): Promise<Response> {
    const untried = this.#inOrder();
    const waiting = new Map<string, Promise<{ address: string; response?: Response }>>();
    const failures: unknown[] = [];
    while (untried.length > 0 || waiting.size > 0) {
      const broker = untried.shift();
      if (broker) {
        const address = addressOf(broker);
        // The wait for a token must not count against the broker.
        if (
          waiting.size === 0 &&
          this.#clients.get(`${LOOKUP} ${address}`)?.client.ended !== false
        ) {
          await this.#signIn.prepare();
        }
        const outcome = this.send({ broker, line: LOOKUP }, purpose, request).then(
          (response) => ({ address, response }),
          (error: unknown) => {
            if (!isOfOneBroker(error)) throw error;
            failures.push(error);
            return { address };
          },
        );
        waiting.set(address, outcome);
      }
      const first = await firstOf(waiting.values(), untried.length > 0 ? HEAD_START : undefined);
      if (!first) continue;
      if (first.response !== undefined) {
        // A broker that was asked later has only lost a race.
        const asked = [...waiting.keys()];
        for (const address of asked.slice(0, asked.indexOf(first.address))) {
          this.#passOver(address, first.address);
        }
        return first.response;
      }
      waiting.delete(first.address);
      this.#ranks.set(first.address, performance.now() + AVOIDED_FOR);
    }
    throw failures.find((failure) => failure instanceof Outage) ?? failures[0];
  }

  /** Passes on a failure. If it may be of a stale layout, another broker is asked for the next. */
  afterFailure(failure: Error): Error {
    const stale = /^(NOT_(LEADER|COORDINATOR|CONTROLLER)|FENCED_LEADER)/.test(
      codeOf(failure) ?? "",
    );
    const [asked] = stale ? this.#inOrder() : [];
    if (asked) this.#ranks.set(addressOf(asked), performance.now());
    return failure;
  }

  /** For how many more milliseconds a quota holds up some connection of a line. */
  throttledFor(line: string): number {
    return Math.max(0, ...this.#clientsOf(line).map(({ throttledFor }) => throttledFor));
  }

  unthrottled(line: string): Promise<void> {
    return this.#sitOut(() => this.throttledFor(line));
  }

  /** Ends the connections of one line at once, and fails the requests that wait on them. */
  hangUp(line: string): void {
    for (const client of this.#clientsOf(line)) client.hangUp(new Outage("the client hung up"));
    this.#forgetEnded();
  }

  close(): void {
    this.#closed = true;
    this.#signIn.close();
    for (const { client } of this.#clients.values()) client.hangUp();
    this.#clients.clear();
  }

  /** The cluster's brokers, and the layout of some topics. */
  protected async metadata(topics: string[], purpose: Purpose): Promise<Answer<"metadata">> {
    const answer = await this.sendToAny(purpose, async (client) => {
      const answer = await whole(client.ask("metadata", topics, false, false, false));
      // It would also say that no topic exists.
      if (answer.brokers.length === 0) throw new Outage("a broker has yet to join its cluster");
      return answer;
    });
    this.#brokers = answer.brokers;
    return answer;
  }

  #inOrder(): Broker[] {
    const known = new Map([...this.#brokers, ...this.#seeds].map((one) => [addressOf(one), one]));
    const rankOf = (broker: Broker) => this.#ranks.get(addressOf(broker)) ?? 0;
    return [...known.values()].sort((a, b) => rankOf(a) - rankOf(b));
  }

  #passOver(address: string, answerer: string): void {
    const silence = `the broker ${address} does not answer`;
    this.log?.warn(`${silence}: asking ${answerer} instead`);
    this.#ranks.set(address, performance.now() + AVOIDED_FOR);
    this.#clients.get(`${LOOKUP} ${address}`)?.client.hangUp(new Outage(silence));
  }

  /** A request may also be held up by a broker other than its own, as a write is by its coordinator. */
  #watch({ broker, line, timeout }: Route, purpose: Purpose, client: BrokerClient) {
    const before = this.#brokers;
    let checks = 0;
    return setInterval(() => {
      if (++checks === OVERDUE && timeout === undefined) {
        this.log?.warn(`is still waiting for the broker ${addressOf(broker)} to ${purpose.to}`);
      }
      if (line === LOOKUP) return;
      const present = new Set(this.#brokers.map(addressOf));
      const lost = [broker, ...before].map(addressOf).find((address) => !present.has(address));
      if (lost && this.#brokers !== before) {
        client.hangUp(new Outage(`the broker ${lost} has dropped out of its cluster`));
      }
      if (this.#checking) return;
      this.#checking = true;
      void this.metadata([], { to: "list its brokers", needs: "Describe" })
        .catch(() => undefined)
        .finally(() => (this.#checking = false));
    }, CHECK_INTERVAL);
  }

  /** A request that was sent during a throttle would wait unread, and time out. */
  async #sitOut(left: () => number): Promise<void> {
    while (left() > 0) {
      if (this.#signal?.aborted) {
        this.#stoppedAt ??= performance.now();
        if (performance.now() + left() > this.#stoppedAt + STOP_PATIENCE) throw new Interrupted();
      }
      await sleep(Math.min(left(), 100));
    }
  }

  #warnOfThrottle(broker: Broker, milliseconds: number): void {
    if (performance.now() - this.#warnedAt < THROTTLE_WARNING_INTERVAL) return;
    this.#warnedAt = performance.now();
    this.log?.warn(
      `the broker ${addressOf(broker)} throttles the client "${this.#clientId}" for ${(milliseconds / 1000).toFixed(1)}s: it is over a quota`,
    );
  }

  #connect({ broker, line = "main", timeout = REQUEST_TIMEOUT }: Route) {
    if (this.#closed) throw new Interrupted();
    const key = `${line} ${addressOf(broker)}`;
    const known = this.#clients.get(key);
    if (known && !known.client.ended) return known;
    this.#forgetEnded();
    const client = new BrokerClient(broker, {
      clientId: this.#clientId,
      options: {
        ...this.#signIn.options,
        connectTimeout: CONNECT_TIMEOUT,
        requestTimeout: timeout,
      },
      onThrottle: (milliseconds) => this.#warnOfThrottle(broker, milliseconds),
    });
    const ready = this.#signIn.prepare().then(() => client.connect());
    ready.catch(() => client.hangUp());
    const entry = { client, ready };
    this.#clients.set(key, entry);
    return entry;
  }

  #clientsOf(line: string): BrokerClient[] {
    return [...this.#clients].flatMap(([key, { client }]) =>
      key.startsWith(`${line} `) ? client : [],
    );
  }

  #forgetEnded(): void {
    for (const [key, { client }] of this.#clients) if (client.ended) this.#clients.delete(key);
  }
}

/** The first to settle, or undefined if none does within `limit` milliseconds. */
async function firstOf<Value>(promises: Iterable<Promise<Value>>, limit: number | undefined) {
  const { promise: timeUp, resolve } = Promise.withResolvers<undefined>();
  const timer = limit === undefined ? undefined : setTimeout(resolve, limit, undefined);
  try {
    return await Promise.race([...promises, timeUp]);
  } finally {
    clearTimeout(timer);
  }
}
