// Loaded first in a capped process. It limits the CPU time, and reports the peak of memory.
import { execFileSync } from "node:child_process";
import { readFileSync, writeSync } from "node:fs";

const seconds = new URL(import.meta.url).searchParams.get("seconds");
execFileSync("prlimit", [`--pid=${process.pid}`, `--cpu=${seconds}`, "--core=0"]);

// maxRSS would start at the size of the process that forked this one.
process.on("exit", () => {
  writeSync(2, `\n${/^VmHWM:.*/m.exec(readFileSync("/proc/self/status", "utf8"))[0]}\n`);
});
