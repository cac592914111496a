import { describe, expect, test } from "vitest";
import { type Figure, TABLES } from "./page.ts";

/** A way to hand inputs to one capped process. */
export interface Trial {
  /** Gives what was said about each input. */
  run(inputs: unknown[]): Promise<string[]>;
  /** What is said about one that works. */
  within: string | RegExp;
}

export interface Limit {
  /** Makes an input of this size, in the unit of the row. */
  make(size: number): unknown;
  /** What is said past the limit. In a text, `#` stands for the figure. */
  past: string | RegExp;
  within?: Trial["within"];
  /** How far from the figure to stay, on both sides, where an input's size is not exact. */
  slack?: number;
  /** How many times the figure is far past it. The default is 100. */
  far?: number;
  /** For a case that needs processes of its own. The others of a table share theirs. */
  alone?: Trial;
}

type Case = Limit & Figure & { what: string };

async function attempt(trial: Trial, cases: Case[]) {
  const near = await trial.run(cases.map(({ make, value, slack = 0 }) => make(value - slack)));
  for (const [index, { what, within = trial.within }] of cases.entries()) {
    expect.soft(near[index], `near the limit: ${what}`).toMatch(within);
  }
  const beyond = await trial.run(
    cases.flatMap(({ make, value, slack = 0, far = 100 }) => [
      make(value + slack + 1),
      make(value * far),
    ]),
  );
  for (const [index, said] of beyond.entries()) {
    const { what, past, written } = cases[index >> 1];
    expect
      .soft(said, `${index % 2 ? "far" : "just"} past the limit: ${what}`)
      .toMatch(typeof past === "string" ? past.replace("#", String(written)) : past);
  }
}

/** Tries each row of a table of the page, at the figure that the page gives. */
export function tryTable(title: string, trial: Trial, limits: Record<string, Limit | Limit[]>) {
  const rows = TABLES.get(title);
  const cases = Object.entries(limits).flatMap(([what, some]) =>
    [some].flat().map((limit) => ({ ...limit, ...rows.get(what), what })),
  );
  const { shared, own = [] } = Object.groupBy(cases, ({ alone }) => (alone ? "own" : "shared"));
  describe(title, () => {
    test("each row has a case", () => expect(Object.keys(limits)).toEqual([...rows.keys()]));
    if (shared) test("the cheap limits", () => attempt(trial, shared));
    for (const one of own) test(one.what, () => attempt(one.alone, [one]));
  });
}

export const times = <Item>(length: number, make: (index: number) => Item) =>
  Array.from({ length }, (_, index) => make(index));

export const names = (length: number) => times(length, (index) => `n${index}`);

/** JSON, and YAML, that is nested `depth` levels deep. */
export const nested = (depth: number) => `${"[".repeat(depth)}1${"]".repeat(depth)}`;
