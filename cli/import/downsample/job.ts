import { formatDuration } from "../../../validation/duration.ts";
import type { Path } from "../../../validation/problem.ts";
import { aggregatesOf } from "./aggregates.ts";
import { type Job, jobSchema, outputSchema } from "./config.ts";
import { conditionOf } from "./filters.ts";
import { noteLeftOver, type Note } from "./notes.ts";
import { literal, type Server } from "./servers.ts";

/** How often a period is read at most, so that a long one with short windows stays cheap. */
const READS_PER_PERIOD = 4;

const some = <Item>(items: Item[]) => (items.length > 0 ? items : undefined);

/** Each run of the script read a whole period, and so mended the windows that had late points. */
function timing({ period: periodMinutes, window }: Job) {
  const period = Math.round(periodMinutes * 60_000);
  const every = Math.round((window ?? periodMinutes) * 60_000);
  const range = {
    start: `-${formatDuration(period)}`,
    interval: formatDuration(every * Math.ceil(period / every / READS_PER_PERIOD)),
    lookBack: period > every ? formatDuration(period) : undefined,
  };
  return { every: formatDuration(every), range };
}

function whereOf({ filters }: Job, path: Path, notes: Note[]): string | undefined {
  const conditions = filters.flatMap((filter, index) => {
    const message = `is Flux that does more than compare tags with text, and was not converted: ${filter}`;
    const condition = conditionOf(filter);
    if (!condition) notes.push({ kind: "gap", path: [...path, "filters", index], message });
    return condition ?? [];
  });
  const [only, second] = conditions;
  const all = second ? conditions.map((one) => `(${one})`).join(" AND ") : only;
  return all && literal(all);
}

/** The `env` and `pipeline` that do what a job of the script did. */
export function specOf(job: Job, path: Path, servers: Map<string, Server>, notes: Note[]) {
  const secrets = new Set<NonNullable<Server["secret"]>>();
  const mistake = (at: Path, message: string) =>
    notes.push({ kind: "mistake", path: [...path, ...at], message });

  function connection(influx: string, bucket: string, at: Path) {
    const server = servers.get(influx);
    if (!server) mistake(at, `is not among the influxes: ${[...servers.keys()].join(", ")}`);
    if (server?.secret) secrets.add(server.secret);
    const { url, ...rest } = server?.settings ?? {};
    return { url, bucket: literal(bucket), ...rest };
  }

  noteLeftOver(job, jobSchema.shape, path, notes);
  const { every, range } = timing(job);
  const source = {
    ...connection(job.influx, job.bucket, ["influx"]),
    measurements: some(job.measurement.map(literal)),
    fields: some(job.fields.map(literal)),
    where: whereOf(job, path, notes),
    ...range,
  };
  const downsample = {
    every,
    notFields: some(job.not_fields),
    // Flux needs these in a group key to keep fields and measurements apart. Here they always are.
    groupBy: some(job.group_by)?.filter((tag) => tag !== "_field" && tag !== "_measurement"),
    aggregates: aggregatesOf(job, [...path, "aggregates"], notes),
  };
  if (job.output_influx.length === 0) mistake(["output_influx"], "is required");
  const sinks = job.output_influx.map((output, index) => {
    const at = ["output_influx", index];
    noteLeftOver(output, outputSchema.shape, [...path, ...at], notes);
    const bucket = output.bucket ?? output.output_bucket ?? job.output_bucket;
    if (!bucket) mistake(at, "has no bucket: give it one, or give the job an output_bucket");
    return { influxdb: connection(output.influx, bucket ?? "", at) };
  });
  const env = [...secrets].map(({ name, variable }) => ({
    name: variable,
    valueFrom: { secretKeyRef: { name, key: "token" } },
  }));
  const pipeline = { sources: [{ influxdb: source }], steps: [{ downsample }], sinks };
  return { env: some(env), pipeline };
}
