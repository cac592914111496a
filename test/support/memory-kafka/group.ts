import { randomUUID } from "node:crypto";
import { ERRORS } from "./apis.ts";
import { Offsets } from "./offsets.ts";

interface Member {
  memberId: string;
  instanceId: string;
  sessionTimeout: number;
  metadata: Buffer;
  assignment: Buffer;
  /** Answers the JoinGroup or SyncGroup that waits. */
  joining?: (answer: object) => void;
  syncing?: (answer: object) => void;
  timer?: NodeJS.Timeout;
}

const NOTHING = Buffer.alloc(0);

/**
 * A group of static members under Kafka's classic protocol. A rebalance waits until every member
 * has joined again or has timed out. It then waits for the leader's assignment, and is stable.
 */
export class Group {
  readonly offsets = new Offsets();
  generation = 0;
  #state: "empty" | "preparing" | "completing" | "stable" = "empty";
  /** By instance id, as is the leader. */
  readonly #members = new Map<string, Member>();
  #leader: string | undefined;
  #protocol = {};

  async join({ memberId, instanceId, sessionTimeout, protocolType, protocols: [protocol] }) {
    if (instanceId === null) throw new Error("The in-memory Kafka takes only static members");
    const error = memberId === "" ? ERRORS.NONE : this.#identify({ memberId, instanceId });
    if (error) return { error, leader: "", memberId };
    const known = this.#members.get(instanceId);
    const member = known ?? ({ instanceId, assignment: NOTHING } as Member);
    const leader = this.#members.get(this.#leader)?.memberId;
    const unchanged = known?.metadata.equals(protocol.metadata);
    Object.assign(member, { sessionTimeout, metadata: protocol.metadata });
    this.#protocol = { protocolType, protocol: protocol.name };
    this.#members.set(instanceId, member);
    this.#touch(member);

    if (memberId === "") {
      this.#dismiss(member, ERRORS.FENCED_INSTANCE_ID);
      member.memberId = `${instanceId}-${randomUUID()}`;
      // A member that restarts keeps its assignment. It is told the leader's old id, and so does not lead.
      if (known && this.#state === "stable") {
        return { ...this.#joined(member), leader, members: [] };
      }
    } else if (unchanged) {
      const follows = this.#state === "stable" && instanceId !== this.#leader;
      if (follows || this.#state === "completing") return this.#joined(member);
    }
    return new Promise((resolve) => {
      member.joining = resolve;
      this.rebalance();
    });
  }

  async sync(request) {
    const error = this.heartbeat(request);
    if (error) return { error, assignment: NOTHING };
    const member = this.#members.get(request.instanceId);
    if (this.#state === "stable") return { assignment: member.assignment };
    const answer = new Promise((resolve) => (member.syncing = resolve));
    if (member.instanceId !== this.#leader) return answer;
    this.#state = "stable";
    for (const one of this.#members.values()) {
      const own = request.assignments.find(({ memberId }) => memberId === one.memberId);
      one.assignment = own?.assignment ?? NOTHING;
      one.syncing?.({ assignment: one.assignment });
      one.syncing = undefined;
    }
    return answer;
  }

  heartbeat(request): number {
    const error = this.check(request);
    if (error) return error;
    this.#touch(this.#members.get(request.instanceId));
    return this.#state === "preparing" ? ERRORS.REBALANCE_IN_PROGRESS : ERRORS.NONE;
  }

  /** The error for a request that is not from a member of the present generation. */
  check(request): number {
    const outdated = request.generation !== this.generation;
    return this.#identify(request) || (outdated ? ERRORS.ILLEGAL_GENERATION : ERRORS.NONE);
  }

  leave(request): number {
    const error = this.#identify(request);
    if (!error) this.expire(request.instanceId);
    return error;
  }

  /** Removes a member, as the end of its session does. */
  expire(instanceId: string): void {
    const member = this.#members.get(instanceId);
    if (!member) return;
    clearTimeout(member.timer);
    this.#dismiss(member, ERRORS.UNKNOWN_MEMBER_ID);
    this.#members.delete(instanceId);
    this.rebalance();
  }

  /** Begins a rebalance, or completes the one under way if every member has joined. */
  rebalance(): void {
    const members = [...this.#members.values()];
    this.#state = "preparing";
    for (const member of members) {
      member.syncing?.({ error: ERRORS.REBALANCE_IN_PROGRESS, assignment: NOTHING });
      member.syncing = undefined;
    }
    if (!members.every(({ joining }) => joining)) return;
    this.generation++;
    this.#state = members.length > 0 ? "completing" : "empty";
    if (!this.#members.has(this.#leader)) this.#leader = members[0]?.instanceId;
    for (const member of members) {
      member.joining(this.#joined(member));
      member.joining = undefined;
      this.#touch(member);
    }
  }

  #identify({ memberId, instanceId }): number {
    const member = this.#members.get(instanceId);
    if (!member) return ERRORS.UNKNOWN_MEMBER_ID;
    return member.memberId === memberId ? ERRORS.NONE : ERRORS.FENCED_INSTANCE_ID;
  }

  #joined({ memberId, instanceId }: Member) {
    const members = instanceId === this.#leader ? [...this.#members.values()] : [];
    return {
      ...this.#protocol,
      generation: this.generation,
      leader: this.#members.get(this.#leader).memberId,
      memberId,
      members: members.map((one) => ({ ...one })),
    };
  }

  #dismiss(member: Member, error: number): void {
    member.joining?.({ error, leader: "", memberId: member.memberId });
    member.syncing?.({ error, assignment: NOTHING });
    member.joining = member.syncing = undefined;
  }

  /** Starts a member's session anew. It does not run out while a request of the member's waits. */
  #touch(member: Member): void {
    clearTimeout(member.timer);
    member.timer = setTimeout(() => {
      if (member.joining || member.syncing) this.#touch(member);
      else this.expire(member.instanceId);
    }, member.sessionTimeout).unref();
  }
}
