import type { Cron } from "croner";
import { CRON_ADVICE, parseCron } from "../../validation/cron.ts";
import { formatTime } from "../words.ts";
import type { Fields } from "./fields.ts";
import type { Outcome, ChangeRuleType } from "./rule-type.ts";
import { readTime, readTimeZone } from "./time.ts";

export const minimumAge: ChangeRuleType = {
  fields: ["value"],
  schedule(fields) {
    const age = fields.duration("value");
    const wait = `must be on offer for ${fields.text("value")}`;
    return ({ now, offeredAt }) => {
      if (offeredAt === undefined) return { needs: "record" };
      const until = offeredAt + age;
      return now >= until
        ? undefined
        : { fails: `${wait}, which is at ${formatTime(until)}`, until };
    };
  },
};

function readSchedule(fields: Fields): Cron {
  const timezone = readTimeZone(fields);
  const parse = (text: string) => parseCron(text, timezone);
  return fields.parsed("schedule", parse, `is not a cron schedule that ever fires: ${CRON_ADVICE}`);
}

export const window: ChangeRuleType = {
  fields: ["schedule", "duration", "timeZone"],
  schedule(fields) {
    const cron = readSchedule(fields);
    const duration = fields.duration("duration");
    if (duration < 60_000) throw fields.mistake("duration", "is too short: give at least 1m");
    const at = (now: number): Outcome => {
      // The first opening whose window has not closed yet.
      const until = cron.nextRun(new Date(now - duration))?.getTime();
      if (until === undefined) return { fails: "waits for a window that never opens again" };
      if (until <= now) return undefined;
      return { fails: `waits for the window that opens at ${formatTime(until)}`, until };
    };
    // Time zones are slow, and every service under "*" asks about the same moment.
    let last: { now: number; outcome: Outcome } | undefined;
    return ({ now }) => {
      if (last?.now !== now) last = { now, outcome: at(now) };
      return last.outcome;
    };
  },
};

export const freeze: ChangeRuleType = {
  fields: ["from", "until", "timeZone"],
  schedule(fields) {
    const [from, until] = [readTime(fields, "from"), readTime(fields, "until")];
    if (until <= from) throw fields.mistake("until", "is not after from: correct one of them");
    const frozen = { fails: `waits for the freeze that ends at ${formatTime(until)}`, until };
    return ({ now }) => (from <= now && now < until ? frozen : undefined);
  },
};
