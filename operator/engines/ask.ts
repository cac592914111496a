import { get, type IncomingMessage } from "node:http";
import { connect, isIP } from "node:net";
import { BRIEF_REPORT_PATH, type Report, REPORT_PATH } from "../../report/format.ts";
import { readReport, UnreadableReport } from "../../report/read.ts";
import { CONTAINER } from "../children/names.ts";
import { containerOf } from "../children/pod-cause.ts";
import type { Pod } from "../kube/index.ts";

const TIMEOUT = 5000;
const MOST_BRIEF_BYTES = 16 * 1024;

/** What a 404 means. */
export const TOO_OLD = "its engine is too old to give a report";

export interface Address {
  host: string;
  port: number;
}

/** Why a pod gave no report. The words quote nothing of what it answered. */
export interface Problem {
  /** `NoReport` if something answered, so that asking again soon would not help. */
  reason: "Unreachable" | "NoReport";
  message: string;
}

export type Answer =
  { report: Report; problem?: undefined } | { report?: undefined; problem: Problem };

/** Where the pod's engine listens, if it has one that runs. */
export function addressOf(pod: Pod): Address | undefined {
  const container = pod.spec?.containers.find(({ name }) => name === CONTAINER);
  const port = container?.ports?.find(({ name }) => name === "metrics")?.containerPort;
  const host = pod.status?.podIP ?? "";
  const runs = container?.args?.[0] === "engine" && containerOf(pod)?.state?.running;
  return runs && port !== undefined && isIP(host) ? { host, port } : undefined;
}

function problemOf(error: unknown, timedOut: boolean): Problem {
  if (error instanceof UnreadableReport) return { reason: "NoReport", message: error.message };
  const { code } = error as NodeJS.ErrnoException;
  const message = timedOut
    ? `it does not answer within ${TIMEOUT / 1000} s`
    : code === "ECONNREFUSED"
      ? "it refuses the connection"
      : "the connection fails";
  return { reason: "Unreachable", message };
}

function checkStatus({ statusCode }: IncomingMessage): void {
  if (statusCode === 200) return;
  throw new UnreadableReport(statusCode === 404 ? TOO_OLD : "the answer is not an engine's report");
}

/**
 * Asks an engine for its report, and never rejects. The pod runs its owner's code, so the answer is
 * limited in time and size, and no redirect is followed. No connection is kept open.
 */
export async function ask(address: Address, { nodes }: { nodes: boolean }): Promise<Answer> {
  const path = nodes ? REPORT_PATH : BRIEF_REPORT_PATH;
  const request = get({ ...address, path, createConnection: () => connect(address) });
  const deadline = { passed: false };
  const timer = setTimeout(() => {
    deadline.passed = true;
    request.destroy();
  }, TIMEOUT).unref();
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      // A request that is answered with an upgrade closes with neither a response nor an error.
      request.on("response", resolve).on("error", reject);
      request.on("close", () => reject(new Error("closed")));
    });
    checkStatus(response);
    return { report: await readReport(response, nodes ? undefined : MOST_BRIEF_BYTES) };
  } catch (error) {
    return { problem: problemOf(error, deadline.passed) };
  } finally {
    clearTimeout(timer);
    request.destroy();
  }
}
