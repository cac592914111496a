/**
 * Quiet, timeouts and polls go by `performance.now()`, which never steps. Only what is stored or
 * shown goes by `Date.now()`. These convert a time that is near the present from one to the other.
 */

export const toWallClock = (monotonic: number) => Date.now() + (monotonic - performance.now());

export const toMonotonic = (wallClock: number) => performance.now() + (wallClock - Date.now());

const YEAR = 365 * 86_400_000;

/** Whether a time is so far past both the clock and the event time `reached` that it is taken for wrong. */
export function isTooFarAhead(
  timestamp: number,
  reached: number,
  clock: number,
  maxAhead: number | undefined,
): boolean {
  if (timestamp <= clock) return false;
  // Forecasts and simulations begin in the future, so a first record is trusted by default.
  if (reached === -Infinity && maxAhead === undefined) return false;
  return timestamp > Math.max(reached, clock) + (maxAhead ?? YEAR);
}
