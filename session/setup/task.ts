import type { Context } from "../context.ts";
import { messageOf } from "../options.ts";
import { run, type RunOptions } from "../process.ts";

const VARIABLE = "DEVCONTAINER_LIFECYCLE_TIMEOUT";
const DEFAULT_SECONDS = 300;
const MOST_SECONDS = 86_400;

function timeoutOf({ env, log }: Context): number {
  const text = env[VARIABLE]?.trim();
  if (!text) return DEFAULT_SECONDS * 1000;
  const seconds = Number(text);
  if (seconds > 0 && seconds <= MOST_SECONDS) return Math.ceil(seconds * 1000);
  log.warn(
    VARIABLE,
    `must be 1 to ${MOST_SECONDS} seconds, with no unit. ${DEFAULT_SECONDS} is used`,
  );
  return DEFAULT_SECONDS * 1000;
}

/**
 * Runs one command of the set-up in the session's folder, with its output in the log. A failure is
 * a warning on `topic`, and never an error. The result is whether it worked.
 */
export async function runTask(
  context: Context,
  topic: string,
  command: string[],
  more?: Partial<RunOptions>,
): Promise<boolean> {
  const { home, env, log, signal } = context;
  const print = (line: string) => log.say(topic, line);
  const options = { cwd: home.folder, env, print, signal, timeout: timeoutOf(context), ...more };
  const failure = await run(command, options).catch((error: unknown) => {
    signal.throwIfAborted();
    return `did not start: ${messageOf(error)}`;
  });
  if (failure === undefined) log.withdraw(topic);
  else {
    const cure = failure.includes("ended after")
      ? `${VARIABLE} sets that time`
      : "the log says why";
    log.warn(topic, `${failure}: ${cure}`);
  }
  return failure === undefined;
}
