import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Interrupted } from "../../errors.ts";
import type { Cluster } from "../../kafka/cluster.ts";
import type { Request } from "../../kafka/connections.ts";
import { codeOf, FatalError } from "../../kafka/failures.ts";
import { retryBriefly } from "../../kafka/retry.ts";
import type { Committer } from "../../kafka/producer.ts";
import {
  assign,
  decodeSubscription,
  decodeAssignment,
  encodeSubscription,
  encodeAssignment,
  type Assignment,
  type Subscription,
} from "./assignment.ts";

/** A heartbeat is also how a member learns of a new generation, so they are frequent. */
const HEARTBEAT = 500;
const LEAVE_TIMEOUT = 2000;
const LINE = "group";

/** The group has begun a new generation. What was done since the last commit is void. */
export class Rebalance extends Error {}

/** Whether Kafka refused a request because its generation is over. */
export function isOutdated(error: unknown): boolean {
  return ["REBALANCE_IN_PROGRESS", "ILLEGAL_GENERATION", "UNKNOWN_MEMBER_ID"].includes(
    codeOf(error) ?? "",
  );
}

/** A member's part in one generation of its group. */
export interface Generation extends Assignment {
  readonly committer: Committer;
  /** Why it is over, once it is. */
  ended?: Error;
}

interface Settings {
  readonly group: string;
  readonly instanceId: string;
  readonly sessionTimeout: number;
  readonly job: boolean;
  readonly signal: AbortSignal;
  /** Called when a generation ends. */
  readonly wake: () => void;
}

/** A static member of a consumer group. It sends heartbeats whatever else the engine waits for. */
export class Member {
  readonly #cluster: Cluster;
  readonly #settings: Settings;
  readonly #closed = new AbortController();
  /** How long the others wait for a member to finish its batch and join again. */
  readonly #rebalanceTimeout: number;
  readonly #run: string | undefined;
  #memberId = "";
  #generation: Generation | undefined;

  constructor(cluster: Cluster, settings: Settings) {
    this.#cluster = cluster;
    this.#settings = settings;
    this.#run = settings.job ? randomUUID() : undefined;
    this.#rebalanceTimeout = Math.max(2 * settings.sessionTimeout, 60_000);
    settings.signal.addEventListener("abort", () => cluster.hangUp(LINE));
  }

  /** The present generation, which the broker has just confirmed, or else a new one. */
  join(topics: readonly string[], count: number, warm: readonly number[]): Promise<Generation> {
    // A member that comes back gets its old assignment. That may be of fewer partitions, or an earlier
    // Job's, whose reports that its input has ended hold for as long as the generation does.
    // One of more partitions may be the old one too, from before the pipeline had state.
    let isFirst = this.#generation === undefined;
    const fits = (one: Assignment) => {
      const enough = isFirst ? one.count === count : one.count >= count;
      isFirst = false;
      return enough && one.run === this.#run;
    };
    return this.#join(topics, { count, warm }, fits);
  }

  /** As {@link join}, for a member that wants no partitions until a reset has been done. */
  joinToReset(topics: readonly string[], count: number, reset: string): Promise<Generation> {
    // A leader that knows no resets never names one, so this only makes sure that it was asked.
    let isFirst = this.#generation === undefined;
    const fits = (one: Assignment) => {
      const mayBeOld = isFirst;
      isFirst = false;
      return one.reset === reset || (!mayBeOld && one.reset === undefined);
    };
    return this.#join(topics, { count, warm: [], reset }, fits);
  }

  async #join(
    topics: readonly string[],
    wish: Pick<Subscription, "count" | "warm" | "reset">,
    fits: (assignment: Assignment) => boolean,
  ): Promise<Generation> {
    const last = this.#generation;
    if (last && !last.ended) await this.#beat(last);
    if (last?.ended instanceof FatalError) throw last.ended;
    if (last && !last.ended && fits(last)) return last;
    if (last) last.ended ??= new Rebalance();
    for (;;) {
      const owned = last?.partitions ?? [];
      const subscription = encodeSubscription({ ...wish, owned, run: this.#run }, topics);
      const generation = await this.#negotiate(subscription, topics).catch((error: unknown) => {
        // A broker that died in a rebalance has forgotten the id that it gave out there.
        const unsettled = this.#memberId !== (last?.committer.memberId ?? "");
        const forgotten = codeOf(error) === "FENCED_INSTANCE_ID" && unsettled;
        if (forgotten || codeOf(error) === "UNKNOWN_MEMBER_ID") this.#memberId = "";
        else if (!isOutdated(error)) throw error;
      });
      if (!generation || !fits(generation)) continue;
      void this.#keepAlive(generation);
      return (this.#generation = generation);
    }
  }

  /** Unless it leaves, its partitions wait for it until the session times out. */
  async close(leave: boolean): Promise<void> {
    this.#closed.abort();
    if (!leave || this.#memberId === "") return;
    const { group, instanceId } = this.#settings;
    const members = [{ memberId: this.#memberId, groupInstanceId: instanceId }];
    const left = this.#send((client) => client.ask("leaveGroup", group, members));
    await Promise.race([left.catch(() => undefined), sleep(LEAVE_TIMEOUT, 0, { ref: false })]);
  }

  async #negotiate(subscription: Buffer, topics: readonly string[]): Promise<Generation> {
    const { group, instanceId, sessionTimeout } = this.#settings;
    const timeouts = [sessionTimeout, this.#rebalanceTimeout] as const;
    const protocols = [{ name: "sluice", metadata: subscription }];
    const { memberId, generationId, leader, members } = await this.#ask((client) =>
      client.ask(
        "joinGroup",
        group,
        ...timeouts,
        this.#memberId,
        instanceId,
        "consumer",
        protocols,
      ),
    );
    this.#memberId = memberId;
    const subscriptions = members.map(({ metadata }) => decodeSubscription(metadata));
    const assigned = leader === memberId ? assign(subscriptions) : [];
    const epoch = Date.now();
    const assignments = assigned.map((assignment, index) => ({
      memberId: members[index]?.memberId ?? "",
      assignment: encodeAssignment(
        { ...assignment, epoch, run: subscriptions[index]?.run },
        topics,
      ),
    }));
    const { assignment } = await this.#ask((client) =>
      client.ask("syncGroup", group, generationId, memberId, instanceId, null, null, assignments),
    );
    const committer = { group, generation: generationId, memberId, instanceId };
    return { ...decodeAssignment(assignment), committer };
  }

  async #keepAlive(generation: Generation): Promise<void> {
    const { signal } = this.#closed;
    const interval = Math.min(HEARTBEAT, this.#settings.sessionTimeout / 4);
    while (await sleep(interval, true, { signal }).catch(() => false)) {
      if (
        this.#generation !== generation ||
        (generation.ended && this.#memberId !== generation.committer.memberId)
      )
        return;
      // The batch in hand may take a while yet, so heartbeats go on until the next generation begins.
      // An outage is left for the engine's own requests to meet and report.
      await this.#beat(generation).catch(() => undefined);
    }
  }

  async #beat(generation: Generation): Promise<void> {
    const { group, generation: id, memberId, instanceId } = generation.committer;
    try {
      await this.#send((client) => client.ask("heartbeat", group, id, memberId, instanceId));
    } catch (error) {
      if (!isOutdated(error) && !(error instanceof FatalError)) throw error;
      generation.ended ??= error instanceof FatalError ? error : new Rebalance();
      this.#settings.wake();
    }
  }

  /** For a request that waits for the other members, which a stop cuts short. */
  #ask<Response>(request: Request<Response>): Promise<Response> {
    const stopped = () => this.#settings.signal.aborted;
    const timeout = this.#rebalanceTimeout + 10_000;
    return retryBriefly(() => {
      if (stopped()) throw new Interrupted();
      return this.#send(request, LINE, timeout);
    }).catch((error: unknown) => {
      throw stopped() ? new Interrupted() : error;
    });
  }

  async #send<Response>(request: Request<Response>, line = "heartbeat", timeout?: number) {
    const { group, sessionTimeout } = this.#settings;
    const purpose = { to: `take part in the group "${group}"`, needs: "Read on that group" };
    const broker = await this.#cluster.coordinator("group", group, purpose);
    return this.#cluster.send(
      { broker, line, timeout: timeout ?? sessionTimeout },
      purpose,
      request,
    );
  }
}
