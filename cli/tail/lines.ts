import type { TapCounts, TapRecord } from "../../report/tap.ts";
import { counted, grouped } from "../print/text.ts";

/** What steers a terminal, or the direction of its text, and JSON lets through. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

const escaped = (character: string) =>
  // JSON has these only between its tokens.
  "\t\n\r".includes(character)
    ? " "
    : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** One line of JSON. The value is not parsed, so its integers stay exact. */
export function recordLine(record: TapRecord & { replica: string }): string {
  const { replica, node, key, timestamp, headers, cut, value } = record;
  const time = new Date(timestamp).toISOString();
  const head = JSON.stringify({ replica, node, key, timestamp: time, headers, cut });
  return `${`${head.slice(0, -1)},"value":${value}}`.replace(UNSAFE, escaped)}\n`;
}

/** What all taps have counted, also those that have closed since. */
export class Tally {
  /** Each tap's latest totals. */
  readonly #taps: TapCounts[] = [];
  readonly #places = new Map<string, number>();

  opened(replica: string): void {
    this.#places.delete(replica);
  }

  counted(replica: string, counts: TapCounts): void {
    const place = this.#places.get(replica) ?? this.#taps.length;
    this.#places.set(replica, place);
    this.#taps[place] = counts;
  }

  total(field: "passed" | "shown" | "leftOut" | "failed"): number {
    return this.#taps.reduce((sum, counts) => sum + counts[field], 0);
  }

  /** What became of the records that were not printed. Undefined if there are none. */
  unshown(): string | undefined {
    const [passed, leftOut, failed] = [
      this.total("passed"),
      this.total("leftOut"),
      this.total("failed"),
    ];
    const unmatched = passed - leftOut - failed - this.total("shown");
    const parts = [
      leftOut > 0 && `${grouped(leftOut)} left out of the sample`,
      unmatched > 0 && `${grouped(unmatched)} did not match`,
      failed > 0 && `--where failed on ${grouped(failed)}`,
    ].filter((part) => part !== false);
    return parts.length > 0
      ? `${counted(passed, "record")} passed: ${parts.join(", ")}`
      : undefined;
  }
}
