/**
 * The engine behind a manifest's `pipeline`, for programs.
 *
 * Every name here is a promise, and so is all that its type reaches. Add one only if users need it,
 * and tag `@internal` the members that they do not.
 *
 * @module
 */
import "./node-version.ts";

export type { Context, Log } from "./context.ts";
export { Outage, PipelineError } from "./errors.ts";
export type { Aggregate } from "./library/aggregates.ts";
export { forEachBatch } from "./library/batches.ts";
export {
  configManagerSource,
  consoleSink,
  fileSink,
  fileSource,
  generatorSource,
  httpSink,
  influxdbSink,
  influxdbSource,
  kafkaSink,
  kafkaSource,
  kinesisSource,
  pubsubSource,
  recordsSource,
  redisSink,
} from "./library/connectors.ts";
export { iterableSource } from "./connectors/iterable.ts";
export { type ListSink, listSink, type MemorySource, memorySource } from "./connectors/memory.ts";
export { combine } from "./library/graph.ts";
export { type Stream, stream } from "./library/stream.ts";
export type { DeadLetter, Pipeline, PipelineSettings } from "./pipeline.ts";
export type { SourceRecord, StreamRecord } from "./record.ts";
export { Engine, type EngineOptions, type RunOptions, type RunResult } from "./engine.ts";
export type { EngineStatus } from "./runtime/status.ts";
export { avro } from "./formats/avro/index.ts";
export { compose, json, type Serializer, text, validated } from "./formats/serializer.ts";
export type { Sink, SinkBatch } from "./sink.ts";
export type { ReadRange, Source, SourceBatch, SourceContext } from "./source.ts";
export type { State } from "./state/state.ts";
export type { Reducer } from "./steps/aggregates/reducer.ts";
export type { ModuleContext } from "./steps/own-code/module.ts";
export type { KeyState } from "./steps/own-code/key-states.ts";
export type { Timer, Timers } from "./steps/own-code/timers.ts";
