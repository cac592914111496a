// Works through a backlog of jobs, and prints what came of them. Arguments: FAULT JOBS.
import { setTimeout as sleep } from "node:timers/promises";
import { jobOf, workAhead } from "../../../engine/thread/index.ts";
import { routine } from "./routine.ts";

const SIZE = 2 ** 16 + 1;
const [fault, count] = process.argv.slice(2);
const seen = { threads: 0, bySecond: 0, wrong: 0 };
let takenBack = 0;
process.on("worker", () => seen.threads++);

/** Gives how many of the jobs the second thread did. */
async function work(fault: string, length: number) {
  const bytes = Buffer.alloc(length * SIZE);
  const jobs = Array.from({ length }, (_, at) =>
    jobOf(routine, bytes.subarray(at * SIZE, (at + 1) * SIZE).fill(at % 251), fault),
  );
  jobs.forEach(workAhead);
  await sleep(50);
  // All are kept until the end, by when their slots have been used again.
  const outputs = jobs.map((job, at) => (at % 7 === 6 ? job.release() : job.output()));
  for (const [at, output] of outputs.entries()) {
    if (!output) continue;
    const { sum, first, inSlot, second } = output;
    const shared = [sum, first].some(({ buffer }) => buffer instanceof SharedArrayBuffer);
    if (shared || sum[0] !== (at % 251) * SIZE || first[0] !== at % 251) seen.wrong++;
    if (inSlot && !second && fault === "dawdles") takenBack++;
  }
  return outputs.filter((output) => output?.second).length;
}

// A fault is tried only once the second thread is seen to work.
if (fault !== "none") while ((await work("none", 80)) === 0);
seen.bySecond = await work(fault, Number(count));
while (fault === "dawdles" && takenBack === 0) await work(fault, Number(count));
if (fault === "crashes") while (process.report.getReport().workers.length > 0) await sleep(20);
await work(fault, Number(count) / 10);
console.log(JSON.stringify(seen));
