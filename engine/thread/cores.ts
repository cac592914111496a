import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";

/** Gives a file's text, which is empty if there is no such file. */
type Read = (path: string) => string;

/** How many whole cores the process may use. Node heeds a CPU limit only under cgroup v2. */
export const cores = () => Math.min(availableParallelism(), Math.floor(limitUnderV1(readIfThere)));

/**
 * The CPU limit in cores under cgroup v1, or else Infinity. A container has its own group at the
 * root of the mount, and any other process has it at its path.
 * @internal
 */
export function limitUnderV1(read: Read): number {
  const [, path] = /^\d+:(?:\w+,)*cpu(?:,\w+)*:(.*)$/m.exec(read("/proc/self/cgroup")) ?? [];
  const limits = (path === undefined ? [] : ["", path]).map((group) => {
    const micros = (name: string) => Number(read(`/sys/fs/cgroup/cpu${group}/cpu.cfs_${name}_us`));
    return micros("quota") / micros("period");
  });
  return Math.min(...limits.filter((limit) => limit > 0));
}

function readIfThere(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
