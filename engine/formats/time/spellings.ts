import { formatParts } from "../../../crds/pipeline/connectors/timestamp-format.ts";
import { fromParts, type WrittenTime, ZONE_PATTERN } from "./calendar.ts";

export type Spelling = (text: string) => WrittenTime | undefined;

const FRACTION = String.raw`(?:[.,](?<fraction>\d+))?`;
const HALF = String.raw`(?<half>[ap]\.?m\.?)`;
const ZONE = String.raw`(?:\s?(?<zone>${ZONE_PATTERN})(?: UTC|\[[\w/+-]+\])?)?`;

function spelling(pattern: string): Spelling {
  const whole = new RegExp(`^${pattern}$`, "i");
  return (text) => {
    const parts = whole.exec(text)?.groups;
    return parts && fromParts(parts);
  };
}

/** One mark parts hour, minute and second, or the offset in `12:30-05` would pass for seconds. */
const separated = spelling(
  String.raw`(?<year>\d{4})[-/.年] ?(?<month>\d\d?|[a-z]{3,9})[-/.月] ?(?<day>\d\d?)[.日]?` +
    String.raw`(?:(?:[T_]|,?\s+)(?<hour>\d\d?)(?:(?<mark>[:.-])(?<minute>\d\d)(?:\k<mark>(?<second>\d\d)${FRACTION})?)?` +
    String.raw`(?:\s?${HALF})?)?${ZONE}`,
);

const compact = spelling(
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)` +
    String.raw`(?:[T _-]?(?<hour>\d\d):?(?<minute>\d\d)(?::?(?<second>\d\d)${FRACTION})?)?${ZONE}`,
);

const monthAlone = spelling(String.raw`(?<year>\d{4})[-/](?<month>\d\d)`);

/** The spellings that start with the year, which leave no doubt about day and month. */
export const yearFirst: Spelling = (text) => separated(text) ?? compact(text) ?? monthAlone(text);

/** Whether digits spell a date, as 20240501 and 20240501123000 do, and not a count since 1970. */
export function isCompactDate(text: string): boolean {
  return /^(19|20)\d{6}(\d{6})?$/.test(text) && !Number.isNaN(compact(text)?.wall ?? NaN);
}

const CODES = new Map([
  ["%Y", String.raw`(?<year>\d{4})`],
  ["%y", String.raw`(?<year>\d\d)`],
  ["%m", String.raw`(?<month>\d\d?)`],
  ["%b", String.raw`(?<month>[a-z]{3,9})`],
  ["%B", String.raw`(?<month>[a-z]{3,9})`],
  ["%d", String.raw`(?<day>\d\d?)`],
  ["%H", String.raw`(?<hour>\d\d?)`],
  ["%I", String.raw`(?<hour>\d\d?)`],
  ["%M", String.raw`(?<minute>\d\d?)`],
  ["%S", String.raw`(?<second>\d\d?)`],
  ["%f", String.raw`(?<fraction>\d{1,9})`],
  ["%p", HALF],
  ["%z", `(?<zone>${ZONE_PATTERN})`],
  ["%a", "[a-z]{3,9}"],
  ["%A", "[a-z]{3,9}"],
  ["%%", "%"],
  [" ", String.raw`\s+`],
]);

/** The spelling that a checked `timestampFormat` describes. */
export function formatted(format: string): Spelling {
  const parts = formatParts(format.trim().replace(/\s+/g, " "));
  return spelling(parts.map((part) => CODES.get(part) ?? RegExp.escape(part)).join(""));
}
