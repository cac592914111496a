import { compareText } from "../../filters/config-map.ts";
import { entriesAbout, type Entry, subjectOf } from "../../operator/history/entry.ts";
import {
  HISTORY_NAME,
  readEntries,
  readPosition,
  UnreadableHistory,
} from "../../operator/history/format.ts";
import type { EntryType } from "../../operator/history/types.ts";
import { detailOf, wordsFor } from "../../operator/history/words.ts";
import { type ConfigMap, ConfigMaps, type Live } from "../../operator/kube/index.ts";
import { nearest } from "../../validation/nearest.ts";
import { withCluster } from "../cluster.ts";
import { EXIT } from "../exit.ts";
import { shortRelease } from "../filter/verdict-table.ts";
import type { ClusterOptions } from "../options.ts";
import type { Colour } from "../print/colour.ts";
import { type Cell, table } from "../print/table.ts";
import { counted, printable } from "../print/text.ts";

export interface HistoryOptions extends ClusterOptions {
  allNamespaces?: boolean;
  output: "table" | "json";
}

type Placed = Entry & { namespace: string };

const COLOURS: Partial<Record<EntryType, Colour>> = {
  accepted: "green",
  proven: "green",
  held: "yellow",
  filterRemoved: "yellow",
  rejected: "red",
  recalled: "red",
  rolledBack: "red",
};

const say = (text: string) => process.stderr.write(`${printable(text)}\n`);

/** One history that cannot be read fails the command, but hides no other. */
function entriesIn(history: Live<ConfigMap>): Entry[] {
  const { namespace } = history.metadata;
  try {
    const entries = readEntries(history);
    const dropped = readPosition(history).last - entries.length;
    if (dropped > 0)
      say(`note: ${namespace} no longer keeps ${counted(dropped, "older entry", "older entries")}`);
    return entries;
  } catch (error) {
    if (!(error instanceof UnreadableHistory)) throw error;
    say(`error: ${namespace}: ${error.message}`);
    process.exitCode = EXIT.failed;
    return [];
  }
}

function historyTable(entries: Placed[], withNamespace: boolean): string {
  const optional = (cell: string) => (withNamespace ? [cell] : []);
  const rows = entries.map((entry): Cell[] => {
    const [text, colour] = [wordsFor(entry.type), COLOURS[entry.type]];
    return [
      entry.time.replace(/\.\d+Z$/, "Z"),
      ...optional(entry.namespace),
      entry.service ?? "-",
      entry.deployment ?? "-",
      colour ? { text, colour } : text,
      shortRelease(entry.release),
      detailOf(entry),
    ];
  });
  const header = ["SERVICE", "DEPLOYMENT", "WHAT", "RELEASE", "DETAIL"];
  return table(["TIME", ...optional("NAMESPACE"), ...header], rows);
}

function nothingIn(namespace: string | undefined, name: string | undefined, all: Entry[]): string {
  const meant = name && nearest(name, new Set(all.flatMap((entry) => subjectOf(entry) ?? [])));
  const what = `No history${name === undefined ? "" : ` of ${JSON.stringify(name)}`}`;
  const where = namespace === undefined ? "any namespace" : `the namespace ${namespace}`;
  const elsewhere = namespace === undefined ? "" : " Use -n NAME, or -A for all.";
  return `${what} in ${where}.${meant ? ` Did you mean ${JSON.stringify(meant)}?` : elsewhere}`;
}

/** `sluice history`. It prints the oldest entry first. */
export function showHistory(name: string | undefined, options: HistoryOptions): Promise<void> {
  return withCluster(options, async ({ client, namespace: named }) => {
    const namespace = options.allNamespaces ? undefined : named;
    const histories = await client.list(ConfigMaps, { namespace, name: HISTORY_NAME });
    const all = histories.map((history) => ({ ...history.metadata, own: entriesIn(history) }));
    const entries = all.flatMap(({ namespace, own }) =>
      (name === undefined ? own : entriesAbout(name, own)).map((one) => ({ namespace, ...one })),
    );
    entries.sort((a, b) => compareText(a.time, b.time));
    if (options.output === "json") {
      process.stdout.write(`${JSON.stringify({ entries }, null, 2)}\n`);
    } else if (entries.length > 0) {
      process.stdout.write(historyTable(entries, namespace === undefined));
    } else if (!process.exitCode) {
      const known = all.flatMap(({ own }) => own);
      say(nothingIn(namespace, name, known));
    }
  });
}
