import { milliseconds } from "../../../validation/duration.ts";
import { type KinesisOptions, kinesisSchema } from "../../../crds/pipeline/connectors/kinesis.ts";
import type { Source, SourceContext } from "../../source.ts";
import { messageReader, type ReadMessages } from "../messages.ts";
import { checkSettings } from "../../settings.ts";
import { Shards } from "./shards.ts";
import { Stream } from "./stream.ts";

/** How far each shard has come is in the source's state. */
interface KinesisOffset {
  /** The time that `startAt` stood for in the first run; absent for the oldest records. */
  readonly since?: number;
  readonly records: number;
}

interface Run {
  readonly context: SourceContext;
  readonly stream: Stream;
  readonly readMessages: ReadMessages;
  readonly started: number;
  shards?: Shards;
}

/**
 * Reads every shard of a Kinesis data stream, exactly once. Batches are stored with their intent,
 * so a replay does not depend on the stream's retention. `Value` is not checked.
 */
export function kinesisSource<Value = Record<string, unknown>>(
  options: KinesisOptions,
): Source<Value, KinesisOffset> {
  checkSettings("kinesis", kinesisSchema, options);
  const pollInterval = milliseconds(options.pollInterval ?? "1s");
  let run: Run | undefined;

  const source: Source<unknown, KinesisOffset> = {
    maxAhead: options.maxAhead,
    stateShape: { stream: options.stream.replace(/.*\//, "") },
    async open(context) {
      const stream = await Stream.open(options, context.signal);
      const readMessages = messageReader(options, context.log);
      run = { context, stream, readMessages, started: Date.now() };
    },
    async read({ after, limit }) {
      if (!run) throw new TypeError("The source was not opened");
      const { context, stream, readMessages, started } = run;
      const startAt = context.start?.at ?? options.startAt ?? "earliest";
      // "Now" is stored before anything is read, or a restart would skip what came in between.
      if (!after && startAt !== "earliest") {
        const since = startAt === "latest" ? started : Date.parse(startAt);
        return { records: [], more: true, to: { since, records: 0 } };
      }
      const until = context.job ? started : undefined;
      const plan = { since: after?.since, until, pollInterval };
      run.shards ??= new Shards(stream, context.state, plan);
      const taken = await run.shards.read(limit);
      if (!taken) return undefined;
      const { messages, losses } = taken;
      const to = { ...after, records: (after?.records ?? 0) + messages.length };
      const batch = readMessages(messages, to);
      return { ...batch, unreadable: [...losses, ...(batch.unreadable ?? [])] };
    },
    dueAt: () => run?.shards?.dueAt,
    partitions: () => run?.shards?.partitions() ?? [],
    close() {
      run?.stream.close();
      run = undefined;
    },
  };
  return source as Source<Value, KinesisOffset>;
}
