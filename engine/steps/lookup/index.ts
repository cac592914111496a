import type { FetchSettings, LookupField } from "../../../crds/pipeline/steps/lookup.ts";
import { BadRecord, quoted } from "../../formats/bad-record.ts";
import { keyOf } from "../../formats/fields.ts";
import type { Row, StreamRecord } from "../../record.ts";
import type { Processor, Step, StepBatch, StepContext } from "../../step.ts";
import { type Callback, set } from "../records.ts";
import { exactTime, parseEntry } from "./entry.ts";
import { fetchContent } from "./fetch.ts";
import { fieldFinder } from "./fields.ts";
import { LookupTable } from "./table.ts";

export interface LookupOptions<Value = unknown> {
  /** The source whose records fill the table, and go no further. */
  readonly from: string;
  /** Gives the `target_key` to look up. The default is the record's key. */
  readonly by?: Callback<Value, unknown>;
  readonly fields: Readonly<Record<string, LookupField>>;
  readonly fetch?: FetchSettings;
}

/** Adds to each record the configuration that was valid at its time. */
export function lookup<Value>(options: LookupOptions<Value>): Step {
  const { from, by = ({ key }: StreamRecord<Value>) => key, fields, fetch } = options;
  const unchecked = new Set(Object.values(fields).map(({ type }) => type));
  return {
    kind: "lookup",
    settings: { from },
    stateShape: { from },
    table: { open: (context) => loader(context, fetch) },
    async open(context) {
      const table = new LookupTable(context.globalTable);
      const finders = Object.entries(fields).map(([name, field]) => {
        const find = fieldFinder(field);
        const valueFor = (row: StreamRecord<Value>) =>
          find(table, keyOf(by(row)), exactTime(row.timestamp, row.nanos));
        return [name, valueFor] as const;
      });
      const adding = await set(Object.fromEntries(finders)).open(context);
      return {
        process(rows, batch, input) {
          // A misspelt type would give every record the defaults without a word.
          for (const type of unchecked) {
            if (table.hasType(type)) continue;
            context.log.warn(
              `no entry from "${from}" has the type ${quoted(type)} so far: check its spelling`,
            );
          }
          unchecked.clear();
          return adding.process(rows, batch, input);
        },
      };
    },
  };
}

function loader({ state, log, signal }: StepContext, settings?: FetchSettings): Processor {
  const table = new LookupTable(state);

  async function load({ value }: Row, { retry }: StepBatch): Promise<void> {
    const entry = parseEntry(value);
    if (entry.event === "deleted") table.put(entry);
    else if (entry.content != null || entry.contentUrl == null)
      table.put(entry, { json: entry.content });
    else {
      const content = await retry(() => fetchContent(entry, table.contents, settings, signal));
      if ("missing" in content && !("large" in content)) log.warn(content.missing);
      table.put(entry, content);
    }
  }

  return {
    async process(rows, batch) {
      for (const row of rows) {
        // A tombstone in a compacted topic follows a `deleted` event, and adds nothing to it.
        if (row.value === null) continue;
        await load(row, batch).catch((error: unknown) => {
          if (!(error instanceof BadRecord)) throw error;
          batch.reject(row, error);
        });
      }
      return [];
    },
  };
}
