/** The second thread's program: it runs the jobs that it is sent, in order. */
import { on } from "node:events";
import { workerData } from "node:worker_threads";
import {
  type Answer,
  claim,
  MOST_HELD,
  type Request,
  type Routine,
  type ThreadData,
} from "./protocol.ts";

const { port, open } = workerData as ThreadData;
const routines = new Map<string, Routine>();

for await (const [request] of on(port, "message") as AsyncIterable<[Request]>) {
  const { id, module, buffer } = request;
  if (!routines.has(module))
    routines.set(module, ((await import(module)) as { routine: Routine }).routine);
  const moved = new Set<ArrayBuffer>();
  const done = claim(open, id) ? run(routines.get(module) as Routine, request, moved) : undefined;
  port.postMessage({ id, buffer, done } satisfies Answer, [...moved.add(buffer)]);
}

function run(routine: Routine, { buffer, length, input }: Request, moved: Set<ArrayBuffer>) {
  let output;
  try {
    output = routine.run(Buffer.from(buffer, 0, length), input);
  } catch {
    // The main thread runs the job again, and reports the failure where it belongs.
    return undefined;
  }
  const buffers = new Set(buffersIn(output));
  const bytes = buffers.values().reduce((sum, { byteLength }) => sum + byteLength, 0);
  if (bytes > MOST_HELD) return undefined;
  for (const one of buffers) moved.add(one);
  return { output, bytes };
}

function* buffersIn(value: unknown): Iterable<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) yield value.buffer as ArrayBuffer;
  else if (typeof value === "object" && value !== null)
    for (const part of Object.values(value)) yield* buffersIn(part);
}
