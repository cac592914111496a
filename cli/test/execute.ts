import { setTimeout as sleep } from "node:timers/promises";
import { givenSource, type GivenSettings } from "../../engine/connectors/given.ts";
import { type ListSink, listSink } from "../../engine/connectors/memory.ts";
import type { Stage } from "../../expression/warnings/watch.ts";
import type { Log } from "../../engine/context.ts";
import { Engine } from "../../engine/engine.ts";
import { messageOf, PipelineError } from "../../engine/errors.ts";
import { BuildError, buildPipeline, type StandIns } from "../../engine/manifest/build.ts";
import { placeholdersIn } from "../../engine/manifest/variables.ts";
import type { SourceRecord, StreamRecord } from "../../engine/record.ts";
import type { Source } from "../../engine/source.ts";
import { isMap } from "../../expression/values.ts";
import { type Node, nodesOf, streamSources, type Topology } from "../../topology/index.ts";
import { formatDuration } from "../../validation/duration.ts";
import { Unreadable } from "../manifests/finding.ts";
import { withMounts } from "../run/mounts.ts";
import { temporaryFolder } from "../run/temporary-folder.ts";
import { variablesOf } from "../run/variables.ts";
import type { Case } from "./suite.ts";

interface LogLine {
  message: string;
  warning: boolean;
}

/** What a test's pipeline did. */
export interface Execution {
  /** By sink. */
  records: ReadonlyMap<string, readonly StreamRecord[]>;
  log: LogLine[];
  /** Why it did not reach the end of its input. */
  error?: string;
}

let instances = 0;

const needsFetching = ({ value }: SourceRecord) =>
  isMap(value) && value.contentUrl != null && value.content == null && value.event !== "deleted";

/** Refuses records that would use the network, and warns of those whose results would vary. */
function guarded(source: Source, node: Node, topology: Topology, log: Log): Source {
  const fillsLookup = nodesOf(topology, "table").some(
    ({ kind, inputs }) => kind === "lookup" && inputs.flat().includes(node.id),
  );
  let needsTimes =
    streamSources(topology).some(({ id }) => id === node.id) &&
    topology.nodes.some(({ traits }) => traits.timed) &&
    !topology.nodes.some(({ kind }) => kind === "setTimestamp");
  return {
    ...source,
    async read(range) {
      const batch = await source.read(range);
      const records = [...(batch?.records ?? [])];
      if (fillsLookup && records.some(needsFetching)) {
        throw new PipelineError("a test fetches nothing: give content in place of contentUrl");
      }
      if (needsTimes && records.some(({ timestamp }) => timestamp === undefined)) {
        needsTimes = false;
        log.warn(
          `source "${node.name}": a record has no time, so it gets the clock's, and results may vary: write it as {_timestamp: …, _value: …}`,
        );
      }
      return batch;
    },
  };
}

async function engineFor(test: Case, values: NodeJS.ProcessEnv, sinks: Sinks, log: Log) {
  const { manifest, spec, topology, find } = test.subject;
  const standIns: StandIns = {
    async source(filled, _environment, node) {
      const settings = (filled as Record<string, GivenSettings>)[node.kind] ?? {};
      const source = await givenSource(node.kind, settings, test.given.get(node.name) ?? []);
      return guarded(source, node, topology, log);
    },
    sink({ name }) {
      const sink = listSink();
      sinks.set(name, sink);
      return sink;
    },
  };
  const store = temporaryFolder();
  const pipeline = await buildPipeline(
    withMounts(spec, find, { store, mounts: temporaryFolder() }),
    { baseDir: manifest.folder, stdout: process.stdout, instance: ++instances },
    { ...placeholdersIn(spec.pipeline), ...values },
    standIns,
  );
  const batch = { ...pipeline.batch, minInterval: 0 };
  // A few records do not show that an optional field never comes, so the input counts as cut short.
  const due = (stage: Stage) => pipeline.watch?.due(stage === "finished" ? "stopped" : stage) ?? [];
  return new Engine(
    { ...pipeline, batch, watch: { due } },
    { stateDir: store, inMemory: true, job: true, log },
  );
}

type Sinks = Map<string, ListSink<unknown>>;

/** Gives modules the deployment's variables, and gives a function that takes them back. */
function exportVariables(variables: Map<string, string>): () => void {
  const before = [...variables.keys()].map((name) => [name, process.env[name]] as const);
  for (const [name, value] of variables) process.env[name] = value;
  return () => {
    for (const [name, value] of before) {
      if (value === undefined) Reflect.deleteProperty(process.env, name);
      else process.env[name] = value;
    }
  };
}

/** Runs a test's pipeline as a Job. It throws `Unreadable` if a part of it cannot be made. */
export async function execute(test: Case, timeout: number): Promise<Execution> {
  const { manifest, spec, find } = test.subject;
  const { name, namespace } = manifest;
  const variables = variablesOf(spec, { name, namespace, find, shell: process.env });
  // Most often only a connector needs such a variable, so this is shown only if the test fails.
  const lines = [...variables.warnings, ...variables.missing].map((message) => ({
    message,
    warning: false,
  }));
  const log: Log = {
    info: (message) => lines.push({ message, warning: false }),
    warn: (message) => lines.push({ message, warning: true }),
  };
  const sinks: Sinks = new Map();
  const restore = exportVariables(variables.values);
  const done = new AbortController();
  let error: string | undefined;
  try {
    const run = async () => {
      const engine = await engineFor(test, process.env, sinks, log);
      done.signal.addEventListener("abort", () => void engine.stop());
      return engine.run();
    };
    // A module may never return, so the engine's own timeout is not enough.
    const limit = sleep(Math.min(timeout, 2 ** 31 - 1), undefined, { signal: done.signal });
    if (!(await Promise.race([run(), limit]))) {
      error = `it had not ended after ${formatDuration(timeout)}. If it needs longer, raise --timeout`;
    }
  } catch (failure) {
    if (failure instanceof BuildError) {
      const path = ["spec", "pipeline", ...failure.path];
      const { place, message } = manifest.finding({ path, message: failure.reason });
      throw new Unreadable(place, message);
    }
    error = messageOf(failure);
  } finally {
    done.abort();
    restore();
  }
  const records = new Map([...sinks].map(([sink, { records }]) => [sink, records]));
  return { records, log: lines, error };
}
