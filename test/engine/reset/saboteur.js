// Preloaded into the built engine. From when a reset makes its draft folder, it counts the calls that
// change files or commit, and kills the process with SIGKILL before the one that KILL_AT numbers.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { Store } from "../../../dist/engine/state/store.js";

let calls;

function watch(owner, method) {
  const original = owner[method];
  owner[method] = function (...given) {
    if (String(given[0]).endsWith(".draft")) calls ??= 0;
    if (calls !== undefined && ++calls === Number(process.env.KILL_AT))
      process.kill(process.pid, "SIGKILL");
    return original.apply(this, given);
  };
}

for (const method of ["mkdirSync", "rmSync", "linkSync", "renameSync"]) watch(fs, method);
for (const method of ["rearrange", "save", "note", "begin", "commit"])
  watch(Store.prototype, method);
syncBuiltinESMExports();
