import type { Cron } from "croner";
import { library } from "./lazy-library.ts";

export const CRON_ADVICE = 'give minute, hour, day, month and weekday, like "0 22 * * SAT"';

/** A schedule of five fields, or a name such as `@daily`. Undefined unless it ever fires. */
export function parseCron(text: string, timezone = "UTC"): Cron | undefined {
  // Croner would also take seconds, years and a single date.
  if (!/^(@[a-z]+|[^\s:]+(\s+[^\s:]+){4})$/.test(text)) return undefined;
  const croner = library("croner");
  try {
    const cron = new croner.Cron(text, { timezone });
    return cron.nextRun(new Date(0)) ? cron : undefined;
  } catch {
    return undefined;
  }
}

/** The usual name of a time zone, if there is such a zone. */
export function knownZone(timeZone: string): string | undefined {
  try {
    return new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}
