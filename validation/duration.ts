const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 } as const;

/** Whole numbers of days, hours, minutes, seconds and milliseconds. It is valid RE2 too. */
export const DURATION_PATTERN = /^([0-9]{1,9}(ms|d|h|m|s)){1,5}$/;

export const DURATION_ADVICE = "write a whole number and a unit, such as 10ms, 90s, 1h30m or 7d";

/** The milliseconds in `10ms`, `90s`, `1h30m` or `7d`; undefined for anything else. */
export function parseDuration(text: string): number | undefined {
  if (!DURATION_PATTERN.test(text)) return undefined;
  let total = 0;
  for (const [, count, unit] of text.matchAll(/(\d+)(ms|d|h|m|s)/g)) {
    total += Number(count) * UNITS[unit as keyof typeof UNITS];
  }
  return Number.isSafeInteger(total) ? total : undefined;
}

/** A duration as written in a manifest, or a number of milliseconds. */
export type Duration = string | number;

/** Like {@link parseDuration}, for values that are known or required to be right. */
export function milliseconds(duration: Duration): number {
  const value = typeof duration === "number" ? duration : parseDuration(duration);
  if (value === undefined || !(value >= 0)) {
    throw new RangeError(`"${duration}" is not a duration: ${DURATION_ADVICE}`);
  }
  return value;
}

/** The shortest spelling that {@link parseDuration} reads back as `value` milliseconds. */
export function formatDuration(value: number): string {
  let rest = Math.round(value);
  let text = "";
  for (const [unit, size] of Object.entries(UNITS)) {
    if (rest >= size) text += `${Math.floor(rest / size)}${unit}`;
    rest %= size;
  }
  return text || "0s";
}

/** A duration that may have a minus before it. It is valid RE2 too. */
export const OFFSET_PATTERN = /^-?([0-9]{1,9}(ms|d|h|m|s)){1,5}$/;

/** Splits a duration that may be negative into its sign and its length. */
export function splitSign(offset: Duration): [sign: 1 | -1, length: Duration] {
  if (typeof offset === "number") return [offset < 0 ? -1 : 1, Math.abs(offset)];
  return offset.startsWith("-") ? [-1, offset.slice(1)] : [1, offset];
}
