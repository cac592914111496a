import { DAY, offsetOf } from "./calendar.ts";

const CACHED_DAYS = 50_000;

/**
 * Turns wall-clock times in `timeZone` into instants. A time that the clocks show twice is the
 * first of the two, and one that they skip is read as if they had not changed yet.
 */
export function wallClock(timeZone: string): (wall: number) => number {
  const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  const exactOffset = (instant: number) => offsetOf(format.format(instant));

  const offsets = new Map<number, number>();
  function offsetOnDay(day: number): number {
    let offset = offsets.get(day);
    if (offset === undefined) {
      if (offsets.size >= CACHED_DAYS) offsets.clear();
      offsets.set(day, (offset = exactOffset(day * DAY)));
    }
    return offset;
  }

  return (wall) => {
    const day = Math.floor(wall / DAY);
    const before = offsetOnDay(day - 1);
    const after = offsetOnDay(day + 2);
    if (before === after || exactOffset(wall - before) === before) return wall - before;
    return exactOffset(wall - after) === after ? wall - after : wall - before;
  };
}
