import type { Projection } from "./cells.ts";
import { JsonScanner } from "./json-scanner.ts";

const MOST_KEPT = 16;

const scanners = new Map<string, JsonScanner>();

/** A scanner that keeps what it has learned between jobs, each of which has a copy of its projection. */
export function scannerFor(projection: Projection, options: { byLine: boolean }): JsonScanner {
  if (scanners.size > MOST_KEPT) scanners.clear();
  return scanners.getOrInsertComputed(
    JSON.stringify([projection, options]),
    () => new JsonScanner(projection, options),
  );
}
