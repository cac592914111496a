/**
 * What an engine says of itself at `GET /status`. Anyone on the pod's network can read it, so it
 * holds no record's content and no secret. Times are epoch milliseconds on the engine's clock, and
 * counts are those of the batches that were committed since `startedAt`.
 */
import { z } from "zod";

/** A field that a reader may pass over needs no new version. */
export const REPORT_VERSION = 1;
/** The port on which a pod's engine serves probes, metrics and its report. */
export const MONITOR_PORT = 9090;
export const REPORT_PATH = "/status";
/** The report without its nodes, which is a few hundred bytes for any pipeline. */
export const BRIEF_REPORT_PATH = "/status?nodes=false";
export const MOST_CAUSE_CHARACTERS = 500;

const amount = z.number().min(0);
/** A `Date` holds no more. */
const time = z.number().min(-8.64e15).max(8.64e15);
const name = z.string().max(300);
const location = z.string().max(5000);

const nodeReport = z.object({
  /** Its role and its name, such as `step:window-1`. A source and a sink may share a name. */
  id: name,
  /** `source`, `table`, `step`, `repartition`, `condition`, `sink` or `deadLetter`. */
  role: name,
  name,
  /** As in a manifest: `kafka`, `window`. */
  kind: name,
  /** The ids of the nodes that it reads. An edge carries the whole `out` of the node it leaves. */
  inputs: z.array(name),
  /** Records that it was given. A source counts what it could not decode too. */
  in: amount,
  /** Records that it passed on, or that a sink wrote. */
  out: amount,
  /** `out` for each second, over the last half minute. */
  rate: amount,
  /** Records that failed here, and were skipped or dead-lettered. */
  errors: amount,
  late: amount,
  /** The event time that its input has reached. Absent before the first, or if it waits for none. */
  watermark: time.optional(),
  /** The source that is furthest behind, or the earlier step that holds records. */
  heldBy: z
    .object({
      node: name,
      /** Such as `topic "clicks" partition 3`. */
      partition: name.optional(),
      /** For how many milliseconds that has had no record. */
      quietFor: amount.optional(),
    })
    .optional(),
  /** Records that wait in the partitions of a source or a repartition, if that is known. */
  lag: amount.optional(),
});

const report = z.object({
  version: z.literal(REPORT_VERSION),
  /** When the report was made. Take ages from this, since the reader's clock may differ. */
  now: time,
  /** When the counts began. Another value means another process. */
  startedAt: time,
  phase: z.enum(["created", "starting", "running", "stopped", "finished", "failed"]),
  /** The last committed batch, which may be an earlier process's. */
  batch: amount,
  committedAt: time.optional(),
  /** Since when the batch in hand, or a read, has been under way. Absent while idle. */
  busySince: time.optional(),
  /** True if records are fetched and not committed, or a source has more. */
  inputWaits: z.boolean(),
  /** Records that all sources gave, that all sinks wrote, that failed and that were late. */
  read: amount,
  written: amount,
  errors: amount,
  late: amount,
  /** `read` and `written` for each second, over the last half minute. */
  readRate: amount,
  writeRate: amount,
  /** The sum of the nodes' lag. Absent if no source knows its own. */
  lag: amount.optional(),
  /** The last record that failed. Its cause may quote the record, so only a tap gives that. */
  lastError: z.object({ node: name, at: time }).optional(),
  /** The outage that the engine is waiting out. Its cause names the part, and quotes no server. */
  outage: z.object({ cause: z.string().max(MOST_CAUSE_CHARACTERS), since: time }).optional(),
  /**
   * About the last 1,000 records of its streams that were committed, and their failures to decode
   * and in steps. Probation goes by these.
   */
  recent: z.object({ records: amount, failed: amount }).optional(),
  /** True while probation holds a batch back, to see whether more records fail. */
  holding: z.boolean().optional(),
  /** The last snapshot of its store. */
  snapshot: z.object({ location, takenAt: time }).optional(),
  /** The snapshot that its store started from. It comes with `snapshot`. */
  restoredFrom: location.optional(),
  /** The topology that runs. Each node comes after those that it reads. */
  nodes: z.array(nodeReport).default([]),
});

export { report as reportSchema };
export type Report = z.infer<typeof report>;
export type NodeReport = z.infer<typeof nodeReport>;
