import type { SourceSpec } from "../../crds/pipeline/connectors/index.ts";
import type { Environment } from "../context.ts";
import { stringifyJson } from "../formats/json.ts";
import type { StreamRecord } from "../record.ts";
import type { Sink } from "../sink.ts";
import type { Source } from "../source.ts";
import type { StandIns } from "./build.ts";
import { buildSource } from "./connectors.ts";

/** Records in one write, which keeps a large batch from becoming one vast string. */
const PAGE = 2000;

/** The real source, without its group and without its way to acknowledge. */
async function readOnly(spec: SourceSpec, environment: Environment): Promise<Source> {
  const { kafka, pubsub } = spec;
  if (pubsub) return (await import("../connectors/pubsub/sample.ts")).pubsubSample(pubsub);
  if (kafka) return buildSource({ kafka: { ...kafka, group: undefined } }, environment);
  const source = await buildSource(spec, environment);
  if (!spec.module) return source;
  // A module's source may be an instance of a class, or a Kafka source that names a group.
  const { replayable, finite, pollInterval, maxAhead, contentAccess } = source;
  return {
    ...{ replayable, finite, pollInterval, maxAhead, contentAccess },
    open: source.open?.bind(source),
    read: source.read.bind(source),
    dueAt: source.dueAt?.bind(source),
    partitions: source.partitions?.bind(source),
    close: source.close?.bind(source),
  };
}

function printer(names: object, stdout: Environment["stdout"]): Sink {
  const lineOf = ({ key, value, timestamp, nanos, headers }: StreamRecord) => {
    const envelope = {
      ...{ _key: key, _value: value, _timestamp: timestamp },
      ...(nanos > 0 && { _nanos: nanos }),
      ...(Object.keys(headers).length > 0 && { _headers: headers }),
    };
    return `${stringifyJson({ ...names, ...envelope })}\n`;
  };
  return {
    async write(records) {
      for (let start = 0; start < records.length; start += PAGE) {
        const text = records
          .slice(start, start + PAGE)
          .map(lineOf)
          .join("");
        await new Promise<void>((resolve, reject) => {
          stdout.write(text, (error) => (error ? reject(error) : resolve()));
        });
      }
    },
  };
}

/** Sources that change nothing, and sinks that print what the real ones would get. */
export function dryRunStandIns(deployment: string, stdout: Environment["stdout"]): StandIns {
  return {
    source: readOnly,
    sink: ({ name }) => printer({ _deployment: deployment, _sink: name }, stdout),
  };
}
