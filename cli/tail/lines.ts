import type { TapCounts, TapRecord } from "../../report/tap.ts";
import { counted, grouped, printableJson } from "../print/text.ts";

/** One line of JSON. The value is not parsed, so its integers stay exact. */
export function recordLine(record: TapRecord & { replica: string }): string {
  const { replica, node, key, timestamp, headers, cut, value } = record;
  const time = new Date(timestamp).toISOString();
  const head = JSON.stringify({ replica, node, key, timestamp: time, headers, cut });
  // JSON has these only between its tokens.
  const compact = value.replace(/[\t\n\r]/g, " ");
  return printableJson(`${head.slice(0, -1)},"value":${compact}}\n`);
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
