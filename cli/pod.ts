// What the commands that run in a deployment's pod share.
import { writeFileSync } from "node:fs";
import { destination, pino, stdTimeFunctions, type Logger } from "pino";
import type { z } from "zod";
import { check, formatProblem } from "../validation/problem.ts";
import { BuildError } from "../engine/manifest/build.ts";
import { messageOf } from "../engine/errors.ts";
import { parseJson } from "../engine/formats/json.ts";
import { CommandError, EXIT, reasonOf } from "./exit.ts";
import { readText } from "./manifests/files.ts";
import { formatPlace, Unreadable } from "./manifests/finding.ts";
import { endSoon } from "./signals.ts";

/** The kubelet keeps only the end of a longer termination message. */
const MOST_TERMINATION_BYTES = 4000;

/** Checks a part of a spec. `what` is its name in messages. */
export function checkedSpec<Schema extends z.ZodType>(it: unknown, what: string, schema: Schema) {
  const checked = check(schema, it);
  if (checked.ok) return checked.value;
  throw new CommandError(`invalid ${what}: ${checked.problems.map(formatProblem).join("; ")}`);
}

/** Reads a part of a spec from a file of JSON, and checks it. */
export async function readSpec<Schema extends z.ZodType>(
  file: string,
  what: string,
  schema: Schema,
) {
  let written: unknown;
  try {
    written = parseJson(await readText(file));
  } catch (error) {
    if (error instanceof Unreadable)
      throw new CommandError(`${formatPlace(error.place)}: ${error.message}`);
    // The parser's own words would quote the file, which may hold a secret.
    const place = /line \d+ column \d+(?=\)$)/.exec(messageOf(error));
    throw new CommandError(
      `cannot read the ${what} ${file}: it is not JSON${place ? `, at ${place[0]}` : ""}`,
    );
  }
  return checkedSpec(written, what, schema);
}

/** Whether the spec is to blame for a failure. */
export const isInvalid = (error: unknown) =>
  error instanceof CommandError || error instanceof BuildError;

/** Runs `work` with a JSON log. Whatever ends it badly is logged, and left for the kubelet to read. */
export async function runAsPod(
  { name, terminationLog }: { name?: string; terminationLog?: string },
  work: (log: Logger) => Promise<void>,
): Promise<void> {
  const log = pino(
    {
      base: { deployment: name },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    destination({ dest: 2, sync: true }),
  );
  const fail = (error: unknown) => {
    const message = messageOf(error);
    log.error(message);
    process.exitCode = isInvalid(error) ? EXIT.invalid : EXIT.failed;
    if (terminationLog === undefined) return;
    try {
      writeFileSync(terminationLog, Buffer.from(message).subarray(0, MOST_TERMINATION_BYTES));
    } catch (cause) {
      log.warn(`cannot write ${terminationLog}: ${reasonOf(cause)}`);
    }
  };
  process.on("uncaughtException", (error) => {
    fail(error);
    process.exit();
  });
  await work(log).catch(fail);
  endSoon();
}
