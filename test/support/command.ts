import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";

interface Options {
  /** Added to this process's environment. */
  env?: Record<string, string>;
  input?: string | Uint8Array;
}

/** Resolves to all that a command prints, or rejects with its error message. */
export async function outputOf(command: string, args: string[], { env, input }: Options = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env } });
  child.stdin.on("error", () => undefined).end(input);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  if (code !== 0)
    throw new Error(`${command} ${args.join(" ")}\n${stderr}${stdout.slice(-10_000)}`);
  return stdout;
}
