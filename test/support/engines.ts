// Engines in the test's process, made as users make them: by the library, or from a manifest.
import { Writable } from "node:stream";
import { onTestFinished } from "vitest";
import { pipelineSchema } from "../../crds/pipeline/index.ts";
import { Engine, type EngineOptions, type Pipeline } from "../../engine/index.ts";
import { buildPipeline } from "../../engine/manifest/build.ts";
import { jsonLines } from "./manifests.ts";
import { scratch } from "./scratch.ts";

type Options = Partial<EngineOptions> & { baseDir?: string };

const sum = (counts: Record<string, number>) => Object.values(counts).reduce((a, b) => a + b, 0);

/** It is stopped when the test ends. */
export function engineOf(pipeline: Pipeline, { stateDir = scratch(), ...options }: Options = {}) {
  const warnings: string[] = [];
  const log = { info: () => undefined, warn: (line: string) => void warnings.push(line) };
  const engine = new Engine(pipeline, { stateDir, log, ...options });
  onTestFinished(() => engine.stop());
  /** What has been committed so far. It throws the failure of a run in the background. */
  function counted(kind: string): number {
    const { error, records } = engine.status;
    if (error) throw error;
    return sum(records[kind]);
  }
  return { engine, warnings, read: () => counted("read"), late: () => counted("late") };
}

/** Unless `spec` has sinks, its results are printed, and `results` gives them. */
export async function manifestEngine(spec: object, { baseDir = ".", ...options }: Options = {}) {
  let printed = "";
  const stdout = new Writable({
    write(chunk, _encoding, done) {
      printed += chunk;
      done();
    },
  });
  const checked = pipelineSchema.parse({ sinks: [{ console: {} }], ...spec });
  const made = engineOf(await buildPipeline(checked, { baseDir, stdout }), options);
  const results = () => jsonLines(printed).map(({ _key, _value }) => ({ key: _key, ..._value }));
  return { ...made, results };
}

/** Runs a manifest's pipeline as a Job, to its end. */
export async function runJob(spec: object, options: Options = {}) {
  const made = await manifestEngine(spec, { job: true, ...options });
  await made.engine.run();
  return made;
}

export async function startService(spec: object, options: Options = {}) {
  const made = await manifestEngine(spec, options);
  made.engine.start();
  return made;
}
