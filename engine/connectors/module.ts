import { isGeneratorFunction } from "node:util/types";
import { isMap } from "../../expression/values.ts";
import type { ModuleOptions } from "../../crds/pipeline/connectors/module.ts";
import type { Environment } from "../context.ts";
import { messageOf, PipelineError } from "../errors.ts";
import { iterableSource } from "./iterable.ts";
import type { SourceRecord } from "../record.ts";
import type { Sink } from "../sink.ts";
import type { Source } from "../source.ts";
import { loadModule } from "../load-module.ts";
import { quoted } from "../formats/bad-record.ts";

/** The source that a user's file exports, or that is made from its generator function. */
export async function moduleSource(
  spec: ModuleOptions & Pick<Source, "maxAhead">,
  environment: Environment,
): Promise<Source> {
  const { path, options = {}, maxAhead } = spec;
  const guarded = (source: Source) =>
    Object.assign(source, maxAhead === undefined ? {} : { maxAhead });
  const exported = await loadModule(spec, environment);
  if (isGeneratorFunction(exported)) {
    return guarded(iterableSource((start) => recordsOf(exported({ ...start, options }), path)));
  }
  const source = await made(exported, spec);
  if (hasMethod(source, "read")) return guarded(source as Source);
  throw new PipelineError(
    `The module ${path} must export a generator function, an object with a read method, or a function that returns one, such as: export default function* () { yield { value: 1 } }`,
  );
}

/** The sink that a user's file exports. */
export async function moduleSink(spec: ModuleOptions, environment: Environment): Promise<Sink> {
  const sink = await made(await loadModule(spec, environment), spec);
  if (hasMethod(sink, "write")) return sink as Sink;
  throw new PipelineError(
    `The module ${spec.path} must export an object with a write method, or a function that returns one, such as: export default { write(records) { ... } }`,
  );
}

async function made(exported: unknown, { path, options = {} }: ModuleOptions): Promise<unknown> {
  if (typeof exported !== "function") return exported;
  try {
    return await (exported as (given: object) => unknown)({ options });
  } catch (error) {
    throw new PipelineError(
      `The module ${path} failed when its function was called with { options }: ${messageOf(error)}`,
      { cause: error },
    );
  }
}

const hasMethod = (value: unknown, name: string) =>
  isMap(value) && typeof value[name] === "function";

async function* recordsOf(items: Iterable<unknown> | AsyncIterable<unknown>, path: string) {
  for await (const item of items) {
    if (!isMap(item) || !("value" in item)) {
      throw new PipelineError(
        `${path} yielded ${quoted(item)}, which is not a record: yield { value }, with a key and a timestamp if it has them.`,
      );
    }
    yield item as unknown as SourceRecord;
  }
}
