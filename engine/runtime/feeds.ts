import { PipelineError } from "../errors.ts";
import type { Row } from "../record.ts";
import type { Store } from "../state/store.ts";
import { type BatchFacts, Chain, FED, type NamedStep } from "./chain.ts";
import type { Input } from "./input.ts";
import type { Ledger } from "./ledger.ts";
import type { RunScope } from "./scope.ts";

/** A step's intake of the source that fills its table. */
export interface Feed {
  readonly from: string;
  readonly chain: Chain;
}

/** Opens the feed of each step that has one, and marks the inputs that they take. */
export async function openFeeds(
  steps: readonly NamedStep[],
  inputs: readonly Input[],
  store: Store,
  scope: RunScope,
): Promise<Feed[]> {
  const feeds: Feed[] = [];
  for (const { name, step } of steps) {
    const { kind, feed } = step;
    if (!feed) continue;
    const input = inputs.find((candidate) => candidate.name === feed.from);
    if (!input) throw new PipelineError(`step "${name}": there is no source named "${feed.from}".`);
    input.feeds = true;
    const intake: NamedStep = { name, step: { kind, open: (context) => feed.open(context) } };
    feeds.push({ from: feed.from, chain: await Chain.open([intake], store, FED, scope) });
  }
  return feeds;
}

/** Gives each feed its source's rows, and returns the rest. */
export async function load(
  feeds: readonly Feed[],
  rows: readonly Row[],
  facts: BatchFacts,
  ledger: Ledger,
): Promise<readonly Row[]> {
  if (feeds.length === 0) return rows;
  for (const { from, chain } of feeds) {
    const entries = rows.filter(({ source }) => source === from);
    await chain.process(entries, facts, ledger);
  }
  const taken = new Set(feeds.map(({ from }) => from));
  return rows.filter(({ source }) => !taken.has(source));
}
