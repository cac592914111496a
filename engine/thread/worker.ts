/** The second thread's program: it runs the jobs that it is sent, in order. */
import { on } from "node:events";
import { workerData } from "node:worker_threads";
import {
  type Answer,
  claim,
  type Request,
  type Routine,
  runInSlot,
  type ThreadData,
} from "./protocol.ts";

const { port, memory, open } = workerData as ThreadData;
const routines = new Map<string, Routine>();

for await (const [request] of on(port, "message") as AsyncIterable<[Request]>) {
  const { slot, module } = request;
  if (!routines.has(module))
    routines.set(module, ((await import(module)) as { routine: Routine }).routine);
  const routine = routines.get(module) as Routine;
  const done = claim(open, slot) ? runInSlot(routine, request, memory) : undefined;
  port.postMessage({ slot, done } satisfies Answer);
}
