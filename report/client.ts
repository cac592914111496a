import { addAbortSignal, type Duplex } from "node:stream";
import type { Report } from "./format.ts";
import { checkReport, MOST_REPORT_BYTES } from "./read.ts";
import {
  type Answer,
  answerSchema,
  type Question,
  TAP_VERSION,
  type TapEvent,
  TapRefused,
  type TapRequest,
} from "./tap.ts";

/** Opens a connection to an engine's tap. `token` is that of a local run. */
export type Connect = ((signal: AbortSignal) => Promise<Duplex>) & { token?: string };

/** An engine speaks every second, unless a large batch keeps it from that. */
const LONGEST_SILENCE = 60_000;

const NO_TAP = "what answers is not an engine's tap";

async function* linesOf(connection: Duplex): AsyncGenerator<string> {
  const silent = () => connection.destroy(new Error("the engine has not answered for a minute"));
  const watchdog = () => setTimeout(silent, LONGEST_SILENCE);
  let timer = watchdog();
  let rest = "";
  try {
    for await (const chunk of connection.setEncoding("utf8") as AsyncIterable<string>) {
      clearTimeout(timer);
      const lines = (rest + chunk).split("\n");
      rest = lines.pop() ?? "";
      if (rest.length > MOST_REPORT_BYTES) throw new Error(NO_TAP);
      yield* lines;
      timer = watchdog();
    }
  } finally {
    clearTimeout(timer);
  }
}

function parseAnswer(line: string): Answer {
  try {
    return answerSchema.parse(JSON.parse(line));
  } catch {
    throw new Error(NO_TAP);
  }
}

async function* answersTo(
  question: Omit<Question, "version">,
  connect: Connect,
  signal: AbortSignal,
) {
  const connection = addAbortSignal(signal, await connect(signal));
  try {
    const whole: Question = { ...question, version: TAP_VERSION, token: connect.token };
    connection.write(`${JSON.stringify(whole)}\n`);
    for await (const line of linesOf(connection)) {
      const answer = parseAnswer(line);
      if (answer.type !== "refused") yield answer;
      else throw answer.lasting ? new TapRefused(answer.reason) : new Error(answer.reason);
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ECONNREFUSED") throw error;
    throw new Error("its engine is still starting, or is too old to be asked", { cause: error });
  } finally {
    connection.destroy();
  }
}

/** The events of one engine's tap, until its run ends or `signal` aborts. */
export async function* openTap(
  connect: Connect,
  { at, where }: TapRequest,
  signal: AbortSignal,
): AsyncGenerator<TapEvent> {
  try {
    for await (const answer of answersTo({ ask: "tap", at, where }, connect, signal)) {
      if (answer.type === "open" || answer.type === "record" || answer.type === "counts")
        yield answer;
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

/** The output of an operation on an engine's store. */
export async function* operate(connect: Connect, operation: string, args: unknown) {
  const question = { ask: "state", operation, args } as const;
  try {
    for await (const answer of answersTo(question, connect, new AbortController().signal)) {
      if (answer.type === "done") return;
      if (answer.type === "output") yield Buffer.from(answer.base64, "base64");
    }
  } catch (error) {
    if (!(error instanceof TapRefused)) throw error;
    throw new Error("its engine is too old to be asked for its state", { cause: error });
  }
  throw new Error("the connection was closed before the end, so the output is not complete");
}

/** An engine's report, for a client that cannot reach its `GET /status`. */
export async function askReport(connect: Connect, signal: AbortSignal): Promise<Report> {
  for await (const answer of answersTo({ ask: "report" }, connect, signal)) {
    if (answer.type === "report") return checkReport(answer.report);
  }
  throw new Error("the engine closed the connection");
}
