/**
 * The protocol of a tap, which shows the records that pass a node of a running engine.
 *
 * A client connects, and sends one {@link Question} as a line of JSON. The engine answers with lines
 * of JSON until either side closes. This is not HTTP, so no web page, HTTP proxy or HTTP connector
 * can be made to ask it. An engine listens on loopback only: in a pod on {@link TAP_PORT}, which a
 * port-forward reaches, and elsewhere on any port, for those who can read its token.
 */
import { z } from "zod";

export const TAP_VERSION = 1;
export const TAP_PORT = 29_190;
/** The node at which a tap gives the records that failed, also if they are skipped. */
export const DEAD_LETTERS = "deadLetter:deadLetter";
export const MOST_WHERE_CHARACTERS = 4000;

const amount = z.number().min(0);
const name = z.string().max(300);

export const questionSchema = z.object({
  version: z.literal(TAP_VERSION),
  token: z.string().optional(),
  ask: z.enum(["tap", "report", "state"]),
  /** For `state`: the part of a `sluice state` command to run on the store, and its arguments. */
  operation: name.optional(),
  args: z.unknown().optional(),
  /** A node's id or its name, or `deadLetter`. The default is every sink. */
  at: name.optional(),
  /** A condition, as in a `filter` step. */
  where: z.string().max(MOST_WHERE_CHARACTERS).optional(),
});

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** The first event, with the ids of the nodes that are tapped. */
const open = z.object({ type: z.literal("open"), nodes: z.array(name) });

const record = z.object({
  type: z.literal("record"),
  node: name,
  key: z.string().nullable(),
  timestamp: z.number().min(-8.64e15).max(8.64e15),
  /** Absent if it has none. */
  headers: z.record(z.string(), z.string().nullable()).optional(),
  /** As JSON text, since parsing would round an integer beyond 2^53. */
  value: z.string().refine(isJson),
  /** Present if the record was too large to be shown whole. `…` marks what is missing. */
  cut: z.literal(true).optional(),
});

/** Totals since the tap was opened. They come every second, and when the run ends. */
const counts = z.object({
  type: z.literal("counts"),
  passed: amount,
  shown: amount,
  /** Records that were not looked at. The rest of `passed` did not match the condition. */
  leftOut: amount,
  /** Records on which the condition failed, and why it did on the first. */
  failed: amount,
  cause: z.string().optional(),
});

export const answerSchema = z.discriminatedUnion("type", [
  open,
  record,
  counts,
  z.object({ type: z.literal("report"), report: z.unknown() }),
  /** A piece of an operation's output. Only `done` says that there is no more. */
  z.object({ type: z.literal("output"), base64: z.string() }),
  z.object({ type: z.literal("done") }),
  /** `lasting` is false if the same question may be answered later. */
  z.object({ type: z.literal("refused"), reason: z.string(), lasting: z.boolean() }),
]);

export type Question = z.infer<typeof questionSchema>;
export type Answer = z.infer<typeof answerSchema>;
export type TapRequest = Pick<Question, "at" | "where">;
export type TapRecord = z.infer<typeof record>;
export type TapCounts = z.infer<typeof counts>;
export type TapEvent = z.infer<typeof open> | TapRecord | TapCounts;

/** An engine will not tap what was asked for. The message says why, and is for the user. */
export class TapRefused extends Error {
  override name = "TapRefused";
}
