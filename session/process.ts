import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout as pause } from "node:timers/promises";

export interface RunOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Takes each line of the output. */
  print: (line: string) => void;
  /** Ends the command. */
  signal?: AbortSignal;
  /** In milliseconds. */
  timeout?: number;
  /** Lets what the command starts in the background run on, until the session ends. */
  keepBackground?: boolean;
}

/** The time between SIGTERM and SIGKILL, in milliseconds. */
const GRACE = 3000;
/** How long to wait for the rest of the output, which a background process may hold open. */
const DRAIN = 200;

/** Kills the process group when descriptor 3 closes. That also happens if the session is killed. */
const LIFELINE = `(trap '' TERM; read _ <&3; kill -KILL 0) >/dev/null 2>&1 & exec "$@" 3<&- 2>&1`;

/** Runs a command in a process group of its own. The result says how it failed, if it did. */
export async function run(command: string[], options: RunOptions): Promise<string | undefined> {
  const { cwd, env, print, signal, timeout, keepBackground } = options;
  signal?.throwIfAborted();
  const child = spawn("/bin/sh", ["-c", LIFELINE, "sh", ...command], {
    cwd,
    env,
    detached: true,
    stdio: ["ignore", "pipe", "ignore", "pipe"],
  });
  const [, output, , lifeline] = child.stdio;
  const drained = output && once(createInterface({ input: output }).on("line", print), "close");

  const limits = [signal, timeout === undefined ? undefined : AbortSignal.timeout(timeout)];
  const limit = AbortSignal.any(limits.filter((one) => one !== undefined));
  let killer: NodeJS.Timeout | undefined;
  const end = () => {
    if (child.pid !== undefined) process.kill(-child.pid, "SIGTERM");
    killer = setTimeout(() => lifeline?.destroy(), GRACE);
  };
  limit.addEventListener("abort", end);
  const [code, killedBy] = (await once(child, "exit").finally(() => {
    limit.removeEventListener("abort", end);
    clearTimeout(killer);
  })) as [number | null, string | null];

  const timedOut = limits[1]?.aborted;
  if (limit.aborted || !keepBackground) lifeline?.destroy();
  await Promise.race([drained, pause(DRAIN)]);
  signal?.throwIfAborted();
  if (timedOut) return `was ended after ${Number(timeout) / 1000} s`;
  if (killedBy) return `was ended by ${killedBy}`;
  return code === 0 ? undefined : `exited with code ${String(code)}`;
}

/** Calls `turn` again and again until `signal` aborts. A slow turn gets a longer pause. */
export async function repeat(signal: AbortSignal, interval: number, turn: () => Promise<void>) {
  while (!signal.aborted) {
    const started = performance.now();
    await turn();
    const slowness = Math.min(4 * (performance.now() - started), 4 * interval);
    await pause(Math.max(interval, slowness), undefined, { signal }).catch(() => undefined);
  }
}
