/** How each kind of source gets to where a reset has it start, and which cannot. */
import { cannotStart, isTime, startProblem } from "../../crds/pipeline/state/reset.ts";
import { type Node, streamSources } from "../../topology/index.ts";
import { PipelineError } from "../errors.ts";
import type { Run } from "../runtime/run.ts";
import { callerFor } from "../runtime/scope.ts";
import type { Source, Start } from "../source.ts";
import { Store } from "../state/store.ts";

/** These find a time or their end by themselves. Any other is read from its beginning. */
const SEEKING = new Set(["kafka", "kinesis", "influxdb", "generator"]);
/** How many records are looked at, to tell whether a source gives times. */
const SAMPLE = 100;

const givesOnce = ({ replayable }: Source, { kind }: Node) => !replayable && !SEEKING.has(kind);

/** A source that starts at `latest` would start later than it first did. */
export function canReread({ replayable, connector }: Source): boolean {
  return (
    replayable === true &&
    (connector?.settings as { startAt?: string } | undefined)?.startAt !== "latest"
  );
}

/** Whether a source keeps its offset. For one that gives each record once, that is its latest. */
export const carriesOn = (source: Source, node: Node, startAt: string | undefined) =>
  startAt === "latest" && givesOnce(source, node);

/** What a source must be told. Undefined if it needs nothing but the loss, or the keeping, of its offset. */
export function startOf(source: Source, node: Node, startAt: string): Start | undefined {
  if (SEEKING.has(node.kind)) return { at: startAt };
  if (startAt === "earliest" || givesOnce(source, node)) return undefined;
  return { skipBefore: startAt === "latest" ? Infinity : Date.parse(startAt) };
}

/** Throws unless each source that fills no table can start at `startAt`. */
export async function checkSources(run: Run, startAt: string): Promise<void> {
  for (const node of streamSources(run.topology)) {
    const problem = startProblem(node, startAt);
    if (problem !== undefined) throw new PipelineError(problem);
    const why = await obstacleOf(run, node, startAt);
    if (why !== undefined) throw new PipelineError(cannotStart(node.name, startAt, why));
  }
}

async function obstacleOf(run: Run, node: Node, startAt: string): Promise<string | undefined> {
  const source = run.pipeline.sources[node.name] as Source;
  if (SEEKING.has(node.kind) || startAt === "latest") return undefined;
  if (!source.replayable && source.acknowledge) {
    return "its queue forgets what was acknowledged. Reset with startAt: latest";
  }
  if (!isTime(startAt)) return undefined;
  if (!source.replayable) {
    return "it is not replayable. Reset with startAt: earliest or latest";
  }
  return (await isTimeless(run, node.name, source))
    ? "its records have no time. Name their field in its timestamp setting, or reset with startAt: earliest"
    : undefined;
}

/** Reads a source's first records, on state that is thrown away. */
async function isTimeless({ scope }: Run, name: string, source: Source): Promise<boolean> {
  const { call, retry, context } = callerFor("source", name, scope);
  const store = new Store(null);
  const state = store.table({ role: "source", name, partition: "", table: "" });
  const ask = <Result>(part: () => Result | Promise<Result>) => call(() => retry(part));
  const silent = { info: () => undefined, warn: () => undefined };
  try {
    await ask(() => source.open?.({ ...context, log: silent, state, wake: () => undefined }));
    const batch = await ask(() => source.read({ after: undefined, limit: SAMPLE }));
    const records = [...(batch?.records ?? [])];
    return records.length > 0 && records.every(({ timestamp }) => timestamp === undefined);
  } finally {
    store.close();
    await call(() => source.close?.());
  }
}
