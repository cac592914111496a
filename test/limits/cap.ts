import { expect } from "vitest";
import { startNode } from "../support/sluice.ts";

/** MiB of heap, MiB in all, and seconds of CPU time, which a busy machine does not use up. */
export const CAP = { heap: 512, memory: 1024, seconds: 60 };

export type Cap = typeof CAP;

/** The value of `NODE_OPTIONS` that puts a process under `cap`. */
export const nodeOptions = ({ heap, seconds }: Cap) =>
  `--max-old-space-size=${heap} --import=${import.meta.resolve("./capped.js")}?seconds=${seconds}`;

/** Fails unless the process ended by itself, within its cap, and with no stack trace. */
export function expectWithin(cap: Cap, { signal, stderr }): void {
  const said = stderr.replace(/^ ?\d+: 0x.*\n/gm, "").replace(/^(.{200}).+/gm, "$1");
  expect(signal, `it ran out of heap or CPU time\n${said.slice(-1000)}`).toBeNull();
  expect(said).not.toMatch(/^\s+at .*:\d+|Maximum call stack|Invalid (string|array) length/m);
  const peak = Number(/^VmHWM:\s*(\d+)/m.exec(stderr)[1]) / 1024;
  expect(peak, "its peak of memory, in MiB").toBeLessThan(cap.memory);
}

/** Runs Node under a cap, to its end. */
export async function capped(args: string[], cwd?: string, cap = CAP) {
  const ended = await startNode(args, { cwd, env: { NODE_OPTIONS: nodeOptions(cap) } }).exited;
  expectWithin(cap, ended);
  return ended;
}
