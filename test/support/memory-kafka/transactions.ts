import { ERRORS } from "./apis.ts";

/** A partition or a group: what a transaction writes to, and later sends a marker to. */
interface Participant {
  endTransaction(producerId: number, epoch: number, commit: boolean): void;
}

interface Producer {
  producerId: number;
  epoch: number;
  timeout: number;
  /** Who has been added to the open transaction, or has yet to get the last one's marker. */
  participants: Set<Participant>;
  /** How the last transaction ended. It is undefined while one is open, and before the first. */
  committed?: boolean;
  timer?: NodeJS.Timeout;
}

/** The transaction coordinator. As in Kafka, markers may be written after it has answered. */
export class Transactions {
  readonly #producers = new Map<string, Producer>();
  readonly #markerDelay: () => number;

  constructor(markerDelay: () => number) {
    this.#markerDelay = markerDelay;
  }

  /** True while a transaction has ended and some of its markers are still to be written. */
  get ending(): boolean {
    return this.#producers.values().some(isEnding);
  }

  init({ transactionalId, timeout }) {
    const fresh = { producerId: this.#producers.size, epoch: -1, participants: new Set() };
    const producer = this.#producers.get(transactionalId) ?? (fresh as Producer);
    this.#producers.set(transactionalId, producer);
    if (producer.participants.size > 0) {
      this.expire(transactionalId);
      return { error: ERRORS.CONCURRENT_TRANSACTIONS };
    }
    Object.assign(producer, { epoch: producer.epoch + 1, timeout, committed: undefined });
    return { producerId: producer.producerId, epoch: producer.epoch };
  }

  add(request, participants: Participant[]): number {
    const producer = this.#producers.get(request.transactionalId);
    const error = refusal(producer, request);
    if (error) return error;
    producer.committed = undefined;
    producer.timer ??= setTimeout(() => this.expire(request.transactionalId), producer.timeout);
    producer.timer.unref();
    for (const participant of participants) producer.participants.add(participant);
    return ERRORS.NONE;
  }

  /** The error for a write to `participant`, which must be part of the open transaction. */
  verify(request, participant: Participant): number {
    const producer = this.#producers.get(request.transactionalId);
    const error = refusal(producer, request);
    if (error === ERRORS.PRODUCER_FENCED) return ERRORS.INVALID_PRODUCER_EPOCH;
    return !error && producer.participants.has(participant) ? 0 : ERRORS.INVALID_TXN_STATE;
  }

  end(request): number {
    const producer = this.#producers.get(request.transactionalId);
    const error = refusal(producer, request);
    if (error) return error;
    if (producer.participants.size > 0) this.#finish(producer, request.commit);
    return producer.committed === request.commit ? ERRORS.NONE : ERRORS.INVALID_TXN_STATE;
  }

  /** Aborts the open transaction and fences its producer, as its timeout does. */
  expire(transactionalId: string): void {
    const producer = this.#producers.get(transactionalId);
    if (!producer || producer.participants.size === 0 || isEnding(producer)) return;
    producer.epoch++;
    this.#finish(producer, false);
  }

  #finish(producer: Producer, commit: boolean): void {
    clearTimeout(producer.timer);
    Object.assign(producer, { timer: undefined, committed: commit });
    for (const participant of producer.participants) {
      const write = () => {
        participant.endTransaction(producer.producerId, producer.epoch, commit);
        producer.participants.delete(participant);
      };
      const delay = this.#markerDelay();
      if (delay > 0) setTimeout(write, delay);
      else write();
    }
  }
}

const isEnding = (one: Producer) => one.committed !== undefined && one.participants.size > 0;

function refusal(producer: Producer | undefined, { producerId, epoch }): number {
  if (producer?.producerId !== producerId) return ERRORS.INVALID_PRODUCER_ID_MAPPING;
  if (producer.epoch !== epoch) return ERRORS.PRODUCER_FENCED;
  return isEnding(producer) ? ERRORS.CONCURRENT_TRANSACTIONS : ERRORS.NONE;
}
