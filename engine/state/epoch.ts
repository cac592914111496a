/**
 * A restore or a reset takes a store back, so its batches get numbers that have been used before. An
 * epoch tells them apart. It is the end of the store's id, `<random>-<epoch>`, from which every
 * batch id and Kafka transactional id is made. A store that never went back has none.
 */
import { randomBytes } from "node:crypto";

const TIME_DIGITS = 9;

/**
 * An epoch that no other store has. It sorts after a batch's number, and after `before` even if the
 * clock has been set back.
 */
export function newEpoch(before = "", now = Date.now()): string {
  const last = Number.parseInt(before.slice(1, 1 + TIME_DIGITS), 36) || 0;
  const time = Math.max(now, last + 1).toString(36);
  return `e${time.padStart(TIME_DIGITS, "0")}${randomBytes(3).toString("hex")}`;
}

/** The id of a store that takes the place of the one with `storeId`. */
export function inNewEpoch(storeId: string, now = Date.now()): string {
  const [random, epoch] = storeId.split("-");
  return `${random ?? ""}-${newEpoch(epoch, now)}`;
}
