import type { Duration } from "../../../validation/duration.ts";
import { parsePeriod, PERIOD_ADVICE } from "../../../validation/period.ts";
import type { Problem } from "../../../validation/problem.ts";
import { idling, type WindowSettings } from "./window-rules.ts";

export const JOIN_TYPES = ["interval", "asof", "table"] as const;

const LONGEST = 36_600 * 86_400_000;

/** The settings of a join that a manifest and the library share. */
export interface JoinSettings extends Pick<WindowSettings, "grace" | "idleTimeout" | "onIdle"> {
  readonly type: (typeof JOIN_TYPES)[number];
  /** Which side's records are kept if nothing matches them. The default is `inner`. */
  readonly how?: "inner" | "left" | "right" | "outer";
  /** For `interval`: how much earlier, and how much later, a right record may be. Both are 0 by default. */
  readonly before?: Duration;
  readonly after?: Duration;
  /** For `asof`: how old the right record may be. */
  readonly within?: Duration;
}

type Join = JoinSettings & { readonly onLate?: unknown };

const TIMED = ["grace", "idleTimeout", "onIdle", "onLate"] as const;

const TAKES: Record<Join["type"], { settings: readonly (keyof Join)[]; how: string[] }> = {
  interval: { settings: ["before", "after", ...TIMED], how: ["inner", "left", "right", "outer"] },
  asof: { settings: ["within", ...TIMED], how: ["inner", "left"] },
  table: { settings: [], how: ["inner", "left"] },
};

const at = (name: keyof Join, message: string): Problem => ({ path: [name], message });

function lengthFlaw(name: string, length: Duration): string | undefined {
  const period = parsePeriod(length);
  if (period?.unit !== "ms") return `is not a length of time: ${PERIOD_ADVICE}`;
  if (period.count > LONGEST) return "must be at most 100 years";
  return name === "idleTimeout" && period.count === 0 ? "must be more than zero" : undefined;
}

/** What is wrong with a join's settings, taken together. */
export function joinProblems(join: Join): Problem[] {
  const { type, how = "inner" } = join;
  if (!JOIN_TYPES.includes(type)) return [at("type", `must be one of: ${JOIN_TYPES.join(", ")}`)];
  const takes = TAKES[type];
  const misplaced = (["before", "after", "within", ...TIMED] as const)
    .filter((name) => join[name] !== undefined && !takes.settings.includes(name))
    .map((name) => at(name, `is not for a join of type ${type}: remove it, or change the type`));
  if (!takes.how.includes(how)) {
    misplaced.push(at("how", `must be ${takes.how.join(" or ")} for a join of type ${type}`));
  }
  if (misplaced.length > 0) return misplaced;
  const lengths = (["before", "after", "within", "grace", "idleTimeout"] as const).flatMap(
    (name) => {
      const flaw = join[name] === undefined ? undefined : lengthFlaw(name, join[name]);
      return flaw === undefined ? [] : at(name, flaw);
    },
  );
  return [...lengths, ...idling(join)];
}
