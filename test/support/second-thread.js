// Imported or preloaded before the engine. It gives the process two cores, whatever the machine has.
import { syncBuiltinESMExports } from "node:module";
import os from "node:os";

os.availableParallelism = () => 2;
syncBuiltinESMExports();

// The main thread takes back each job that the second has not begun, which on a busy machine may be
// all. With this, it leaves them to the second thread, so that a test is sure to see that one's work.
if (process.env.THREADS !== "race") {
  const { exchange } = Atomics;
  Atomics.exchange = (open, slot, value) => {
    while (Atomics.load(open, slot) === 1) Atomics.wait(open, slot, 1, 1);
    return exchange(open, slot, value);
  };
}
