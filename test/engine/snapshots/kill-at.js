// Preloaded, it kills the process just before its KILL_AT-th change to a file or a folder.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const CHANGES = [
  [fs, ["mkdirSync", "rmSync", "renameSync", "linkSync", "fsyncSync"]],
  [fs.promises, ["mkdir", "rm", "rename", "writeFile"]],
];

let left = Number(process.env.KILL_AT);
for (const [module, names] of CHANGES) {
  for (const name of names) {
    const change = module[name];
    module[name] = (...args) => {
      if (--left === 0) process.kill(process.pid, "SIGKILL");
      return change(...args);
    };
  }
}
syncBuiltinESMExports();
process.on("exit", () => console.error(`changes: ${Number(process.env.KILL_AT) - left}`));
