import type { Watch } from "../expression/warnings/watch.ts";
import type { Duration } from "../validation/duration.ts";
import type { Outline, Part, StreamOutline } from "../topology/index.ts";
import type { Sink } from "./sink.ts";
import type { Source } from "./source.ts";
import type { Step } from "./step.ts";

/** The value of a record that reaches the dead letter sink. */
export interface DeadLetter {
  /** The source that it came from; empty for a result made from many records. */
  readonly source: string;
  readonly position: string;
  /** The source, step or sink that could not handle it. */
  readonly failedAt: string;
  readonly cause: string;
  /** The value as the source gave it, or the input that could not be read. */
  readonly raw: unknown;
}

/** How a pipeline cuts its batches, and treats records that fail. */
export interface PipelineSettings {
  readonly batch?: {
    /** The least time between the starts of two batches. The default is none. */
    readonly minInterval?: Duration;
    /** The most records in a batch. The default is 50,000, or up to 200,000 while results are few. */
    readonly maxRecords?: number;
  };
  /** What becomes of a record that can never succeed. The default is `fail`. */
  readonly onError?: "fail" | "skip" | "deadLetter";
  readonly deadLetter?: Sink<DeadLetter>;
}

/** What an engine runs. A stream's `to` makes one. */
export interface Pipeline extends PipelineSettings {
  /** @internal By name, as are the sinks. */
  readonly sources: Readonly<Record<string, Source>>;
  /** @internal */
  readonly steps: readonly Step[];
  /** @internal */
  readonly streams?: readonly StreamOutline<Step>[];
  /** @internal By the name of a sink: the streams that it takes, and a filter for their records. */
  readonly routes?: ReadonlyMap<
    string,
    { from?: readonly string[] | undefined; when?: Step | undefined }
  >;
  /** @internal */
  readonly sinks: Readonly<Record<string, Sink>>;
  /** @internal Takes secrets out of a message, before it is logged, thrown or dead-lettered. */
  readonly redact?: (message: string) => string;
  /** @internal True to keep all records out of columns. Tests compare the two paths with it. */
  readonly generalPath?: boolean;
  /** @internal Has the warnings about a manifest's expressions that only records can bring out. */
  readonly watch?: Pick<Watch, "due">;
}

/** The outline of a pipeline's topology. */
export function outlineOf(pipeline: Pipeline): Outline {
  const { sources, steps, streams, routes, sinks, deadLetter, onError } = pipeline;
  const partOf = ([name, { connector }]: [string, Source | Sink<never>]): Part => ({
    ...(connector ?? { kind: "module" }),
    name,
  });
  return {
    sources: Object.entries(sources).map(partOf),
    steps,
    streams,
    sinks: Object.entries(sinks).map((sink) => {
      const { from, when } = routes?.get(sink[0]) ?? {};
      return { ...partOf(sink), from, when: when && (when.settings ?? true) };
    }),
    deadLetter: deadLetter && partOf(["deadLetter", deadLetter]),
    onError,
  };
}
