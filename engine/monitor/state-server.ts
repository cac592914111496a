// The engine's side of the question `state` in report/tap.ts.
import { once } from "node:events";
import type { Duplex } from "node:stream";
import type { Answer, Question } from "../../report/tap.ts";

/** Runs an operation on a store, and gives its output. */
export type Operate = (name: string, args: unknown) => AsyncIterable<string | Uint8Array>;

const LARGEST_PIECE = 48 * 1024;
/** A reader that takes nothing for this many milliseconds has gone. */
const PATIENCE = 600_000;
/** A client gives up on an engine that is silent for a minute. */
const SIGN_OF_LIFE = 10_000;

/** Sends an operation's output as fast as the reader takes it. It throws what the operation throws. */
export async function sendOutput(
  connection: Duplex,
  operate: Operate,
  { operation = "", args }: Question,
): Promise<void> {
  const closed = new AbortController();
  connection.on("close", () => closed.abort()).resume();
  const send = (answer: Answer) => connection.write(`${JSON.stringify(answer)}\n`);
  const ticker = setInterval(() => send({ type: "output", base64: "" }), SIGN_OF_LIFE).unref();
  try {
    for await (const chunk of operate(operation, args)) {
      const bytes = Buffer.from(chunk);
      for (let at = 0; at < bytes.length; at += LARGEST_PIECE) {
        if (send({ type: "output", base64: bytes.toString("base64", at, at + LARGEST_PIECE) }))
          continue;
        const timer = setTimeout(() => connection.destroy(), PATIENCE).unref();
        await once(connection, "drain", closed).finally(() => clearTimeout(timer));
      }
      if (closed.signal.aborted) return;
    }
    send({ type: "done" });
  } finally {
    clearInterval(ticker);
  }
}
