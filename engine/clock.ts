/**
 * Quiet, timeouts and polls go by `performance.now()`, which never steps. Only what is stored or
 * shown goes by `Date.now()`. These convert a time that is near the present from one to the other.
 */

export const toWallClock = (monotonic: number) => Date.now() + (monotonic - performance.now());

export const toMonotonic = (wallClock: number) => performance.now() + (wallClock - Date.now());
