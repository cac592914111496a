// Finds rules that no release can meet together. It tries only values at the edges of what each
// rule admits, since rules on one scale that share any value share one of those.
import { PLATFORM } from "./chart.ts";
import type { Finding } from "./config-map.ts";
import { EVERY_SERVICE, rulesFor, type Filter, type PlacedRule } from "./filter.ts";
import { clip, quote } from "./words.ts";

/** Past this much work, a search for conflicts ends with what it has found. */
const MOST_TESTS = 50_000;
/** A window in a time zone takes this many times as long as a test of a value. */
const WINDOW_COST = 10;
/** Enough for two daily windows to meet in any season. */
const MOST_OPENINGS = 740;
/** Windows are tried from a fixed time, so that a warning does not come and go. */
const START = Date.UTC(2026, 0, 1);

interface Budget {
  left: number;
}

/** By the windows as written, since every judgement asks again. */
const knownWindows = new Map<string, boolean>();

function neverOpenTogether(windows: PlacedRule[], budget: Budget): boolean {
  const text = JSON.stringify(windows.map(({ written }) => written));
  const known = knownWindows.get(text);
  if (known !== undefined) return known;
  const candidate = { keys: new Map(), replaces: [], isChange: true, labels: {} };
  let [now, never] = [START, true];
  for (let step = 0; never && step < MOST_OPENINGS && now < Infinity; step++) {
    if ((budget.left -= WINDOW_COST * windows.length) < 0) return false;
    const waits = windows.flatMap(({ test }) => {
      const outcome = test({ ...candidate, now, follows: () => false });
      return outcome && "reason" in outcome ? [outcome.until ?? Infinity] : [];
    });
    never = waits.length > 0;
    now = Math.max(...waits);
  }
  if (knownWindows.size >= 1000) knownWindows.clear();
  knownWindows.set(text, never);
  return never;
}

function admitNone(rules: PlacedRule[], edges: string[], budget: Budget): boolean {
  const passes = (value: string) =>
    rules.every(({ values }) => --budget.left < 0 || values?.admits(value));
  return rules.length > 1 && edges.length > 0 && !edges.some(passes);
}

/** Among rules that look at the same value. */
function valueConflict(rules: PlacedRule[], budget: Budget): PlacedRule[] | undefined {
  const edgesOf = ({ values }: PlacedRule) => values?.edges() ?? [];
  const ofType = (name: string) => rules.filter(({ written }) => written.type === name);
  const [exact] = ofType("exact");
  if (exact) return admitNone(rules, edgesOf(exact), budget) ? rules : undefined;
  const trials = [
    ...["version", "date"].map((scale) => rules.filter(({ values }) => values?.scale === scale)),
    ...ofType("includeKeyword").map((one) => [one, ...ofType("excludeKeyword")]),
  ];
  return trials.find((some) => budget.left > 0 && admitNone(some, some.flatMap(edgesOf), budget));
}

function* conflictsAmong(rules: PlacedRule[], budget: Budget): Generator<[PlacedRule[], string]> {
  const windows = rules.filter(({ written }) => written.type === "window");
  if (windows.length > 1 && neverOpenTogether(windows, budget)) {
    yield [windows, "these windows are never open together, so no change can pass"];
  }
  const byValue = Map.groupBy(
    rules.filter(({ values }) => values),
    ({ written }) => JSON.stringify([written.key, written.extract]),
  );
  for (const same of byValue.values()) {
    const found = same.length > 1 ? valueConflict(same, budget) : undefined;
    if (found) yield [found, `no ${quote(String(found[0]?.written.key))} can meet all these rules`];
  }
}

const describe = ({ written, place }: PlacedRule) =>
  `${written.type} at ${place.level ? "cluster filter " : ""}${place.configMap}/${place.key}:${place.line}`;

/** A warning for each set of rules that can never all pass, in the filter and its cluster filters. */
export function conflictsIn(filter: Filter): Finding[] {
  const budget = { left: MOST_TESTS };
  const found = new Map<string, Finding>();
  const names = [EVERY_SERVICE, ...(filter.cluster?.services.keys() ?? [])];
  for (const name of new Set([...names, ...filter.services.keys()])) {
    const all = rulesFor(filter, name === PLATFORM ? [name] : [...new Set([name, EVERY_SERVICE])]);
    if ((budget.left -= all.length) < 0) break;
    const byRepository = Map.groupBy(all, ({ written }) => JSON.stringify(written.repository ?? 0));
    const general = byRepository.get("0") ?? [];
    for (const own of byRepository.values()) {
      const rules = own === general ? own : [...general, ...own];
      if ((budget.left -= rules.length) < 0) break;
      for (const [some, problem] of conflictsAmong(rules, budget)) {
        const message = `${problem}: change one of ${clip(some.map(describe).join(", "), 500)}`;
        const place = some.at(-1)?.place;
        if (place) found.set(message, { ...place, message });
      }
    }
  }
  return [...found.values()];
}
