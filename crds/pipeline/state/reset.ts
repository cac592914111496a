/** A reset as it is written, and which sources can start where it says. */
import { z } from "zod";
import type { Node } from "../../../topology/index.ts";
import { withRules } from "../../stream-deployment/rules.ts";
import { startAtFlaw } from "../connectors/times.ts";

export const resetSchema = withRules(
  z.strictObject({
    id: z
      .string()
      .max(63)
      .regex(/^[A-Za-z0-9][\w.:-]*$/, "must be letters, digits, -, _, . or :, such as fix-rounding")
      .describe("Names the reset. It happens once for each id, so a used one does nothing."),
    startAt: z
      .string()
      .superRefine((text, context) => {
        const flaw = startAtFlaw(text);
        if (flaw !== undefined) context.addIssue(flaw);
      })
      .optional()
      .describe("Empties the state, and reads the sources from: earliest, latest, or a time."),
    snapshot: z
      .string()
      .min(1)
      .optional()
      .describe(
        "Goes back to a snapshot: its location, or latest. replaced undoes the last reset.",
      ),
  }),
  [
    {
      cel: "has(self.startAt) != has(self.snapshot)",
      holds: ({ startAt, snapshot }) => (startAt === undefined) !== (snapshot === undefined),
      field: "startAt",
      message: "a reset needs either startAt or snapshot: give one of them",
    },
  ],
);

export type Reset = z.output<typeof resetSchema>;

export const NO_SNAPSHOT_IN_A_GROUP =
  "a Kafka group keeps its state in Kafka, and has no snapshots: give startAt instead";

export const NO_LATEST = "latest is the newest of state.snapshots: set that, or give a location";

/** Whether a start is a time, and neither of the two ends. */
export const isTime = (startAt: string) => startAt !== "earliest" && startAt !== "latest";

type Problems = Record<string, (startAt: string, settings: never) => string | undefined>;

const PROBLEMS: Problems = {
  pubsub: (startAt) =>
    startAt === "latest"
      ? undefined
      : "Pub/Sub forgets what was acknowledged. Seek the subscription yourself while the pipeline is stopped, and reset with startAt: latest",
  influxdb: (startAt, { query, start }: { query?: string; start?: string }) =>
    startAt === "earliest" && query !== undefined && start === undefined
      ? "its query would be run for all time since 1970. Give startAt a time"
      : undefined,
  generator: (startAt, { start }: { start?: string }) =>
    isTime(startAt) && start === undefined
      ? "it has no past, since it has no start. Give it one, or reset with startAt: earliest"
      : undefined,
  configManager: (startAt) =>
    isTime(startAt) ? "its events have no time. Reset with startAt: earliest or latest" : undefined,
};

export const cannotStart = (source: string, startAt: string, why: string) =>
  `the source "${source}" cannot start at ${startAt}: ${why}`;

/** Why a source cannot start at `startAt`, as far as its settings tell. */
export function startProblem({ name, kind, settings }: Node, startAt: string): string | undefined {
  const why = PROBLEMS[kind]?.(startAt, settings as never);
  return why && cannotStart(name, startAt, why);
}
