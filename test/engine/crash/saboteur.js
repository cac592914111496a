// Preloaded into the built engine. It says "batch" on stdout as each batch begins, and kills the
// process with SIGKILL the second time that it reaches the phase named in KILL_AT. With
// AFTER_THREAD, all that begins only once the engine has used the work of its second thread.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { Task } from "../../../dist/engine/runtime/task.js";
import { Store } from "../../../dist/engine/state/store.js";
import { Table } from "../../../dist/engine/state/table.js";
import { Thread } from "../../../dist/engine/thread/thread.js";

let visits = 0;
let armed = process.env.AFTER_THREAD === undefined;

const { collect } = Thread.prototype;
Thread.prototype.collect = function (job) {
  const done = collect.call(this, job);
  if (done) armed = true;
  return done;
};

function reach(phase) {
  if (!armed) return;
  if (phase === "read") fs.writeSync(1, "batch\n");
  if (phase === process.env.KILL_AT && ++visits === 2) process.kill(process.pid, "SIGKILL");
}

function watch(owner, method, before, after) {
  const original = owner[method];
  owner[method] = function (...given) {
    reach(before);
    const result = original.apply(this, given);
    if (result instanceof Promise) return result.finally(() => reach(after));
    reach(after);
    return result;
  };
}

watch(Store.prototype, "begin", "read", "intent stored");
watch(Task.prototype, "run", "", "steps run");
watch(fs.promises, "rename", "file half written", "one sink written");
watch(Store.prototype, "commit", "sinks written", "committed");
watch(Table.prototype, "flush", "", "commit half written");
syncBuiltinESMExports();
