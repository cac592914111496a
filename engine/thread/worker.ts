/** The second thread's program: it runs the jobs that it is sent, in order. */
import { on } from "node:events";
import { workerData } from "node:worker_threads";
import { ALIGNMENT, type Allocate, type Answer, claim, type Done } from "./protocol.ts";
import { type Request, type Routine, SLOT_BYTES, type ThreadData } from "./protocol.ts";

const { port, memory, open } = workerData as ThreadData;
const routines = new Map<string, Routine>();

const aligned = (at: number) => Math.ceil(at / ALIGNMENT) * ALIGNMENT;

for await (const [request] of on(port, "message") as AsyncIterable<[Request]>) {
  const { slot, module } = request;
  if (!routines.has(module))
    routines.set(module, ((await import(module)) as { routine: Routine }).routine);
  const done = claim(open, slot) ? run(routines.get(module) as Routine, request) : undefined;
  port.postMessage({ slot, done } satisfies Answer);
}

function run(routine: Routine, request: Request): Done | undefined {
  const start = aligned(request.end);
  let end = start;
  const allocate: Allocate = (type, length) => {
    const at = end;
    end = aligned(at + length * type.BYTES_PER_ELEMENT);
    if (end > (request.slot + 1) * SLOT_BYTES) throw new RangeError("The slot is full");
    return new type(memory as unknown as ArrayBuffer, at, length);
  };
  try {
    const bytes = Buffer.from(memory, request.start, request.end - request.start);
    const output = routine.run(bytes, request.input, allocate);
    return { output, start, end };
  } catch {
    // The main thread runs the job again, and reports any failure where it belongs.
    return undefined;
  }
}
