import type { Run } from "../../crds/stream-deployment/status.ts";
import { shortRelease } from "../filter/verdict-table.ts";
import type { Cell } from "../print/table.ts";
import { age } from "../print/text.ts";
import type { Summary } from "./summary.ts";

export const SCHEDULE_HEADER = ["SCHEDULE", "CRON", "ZONE", "LAST RUN", "RESULT", "NEXT RUN"];
export const RUN_HEADER = ["RUN", "RESULT", "STARTED", "TOOK", "CAUSE", "RELEASE", "REASON"];

const resultCell = (text: Run["result"]): Cell =>
  text === "Failed" ? { text, colour: "red" } : text;

function nextCell(nextRun: string | undefined, stopped: boolean, now: number): string {
  if (nextRun === undefined || stopped) return "-";
  const wait = Date.parse(nextRun) - now;
  return `${nextRun} (${wait > 0 ? `in ${age(wait)}` : `due for ${age(-wait)}`})`;
}

export const scheduleRows = ({ deployments }: Summary, now: number): Cell[][] =>
  deployments.flatMap(({ name, phase, schedule }) => {
    if (!schedule) return [];
    const { cron, timeZone, nextRun, runs: [last] = [] } = schedule;
    const ran = last
      ? [`${age(now - Date.parse(last.startedAt))} ago`, resultCell(last.result)]
      : ["-", "-"];
    return [[name, cron, timeZone, ...ran, nextCell(nextRun, phase === "Stopped", now)]];
  });

export const runRows = ({ deployments }: Summary, now: number): Cell[][] =>
  deployments
    .flatMap(({ schedule }) => schedule?.runs ?? [])
    .map(({ number, result, scheduledFor, startedAt, endedAt, image, message = "" }) => [
      String(number),
      resultCell(result),
      startedAt,
      age((endedAt === undefined ? now : Date.parse(endedAt)) - Date.parse(startedAt)),
      scheduledFor === undefined ? "restart" : "schedule",
      shortRelease(image),
      message,
    ]);
