// Sums bytes, and says which thread did. On the second thread it first has the fault that it is given.
import { isMainThread } from "node:worker_threads";
import type { Routine } from "../../../engine/thread/protocol.ts";

const FAULTS = {
  none: () => undefined,
  throws: () => assert(false),
  hangs: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0),
  dawdles: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20),
  spins() {
    for (;;);
  },
  exits: () => process.exit(),
  crashes: () => setImmediate(() => assert(false)),
  overflows: (allocate) => allocate(Uint8Array, 2 ** 23).fill(1),
};

function assert(holds: boolean) {
  if (!holds) throw new Error("a fault");
}

export const routine: Routine<string> = {
  module: import.meta.url,
  run(bytes, fault, allocate) {
    if (!isMainThread) FAULTS[fault](allocate);
    const sum = allocate(Float64Array, 1);
    sum[0] = bytes.reduce((total, byte) => total + byte, 0);
    const { buffer, byteOffset } = allocate(Uint8Array, 1);
    const first = Buffer.from(buffer, byteOffset, 1).fill(bytes[0]);
    const inSlot = Number(buffer instanceof SharedArrayBuffer);
    return { sum, first, inSlot, second: Number(!isMainThread) };
  },
};
