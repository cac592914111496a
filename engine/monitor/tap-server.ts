// The engine's side of the protocol in report/tap.ts.
import { createHash, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { type Duplex, duplexPair } from "node:stream";
import { compileExpression } from "../../expression/index.ts";
import { metered } from "../../expression/meter.ts";
import type { Connect } from "../../report/client.ts";
import {
  type Answer,
  type Question,
  questionSchema,
  TAP_VERSION,
  type TapCounts,
  TapRefused,
} from "../../report/tap.ts";
import type { Engine } from "../engine.ts";
import { messageOf } from "../errors.ts";
import { Sampler, type Tap } from "./sampler.ts";
import { type Operate, sendOutput } from "./state-server.ts";
import { tappedNodes } from "./tapped.ts";

const MOST_TAPS = 16;
const MOST_CONNECTIONS = 4 * MOST_TAPS;
/** Nothing interrupts a condition, so it gets a hundredth of what a step may do for a record. */
const MOST_STEPS = 100_000;
const MOST_QUESTION_BYTES = 32_768;
/** @internal How much may wait for a slow reader. Records past that are left out. */
export const MOST_UNREAD = 2 ** 20;
/** A reader that asks nothing, or reads nothing, for this many milliseconds has gone. */
const PATIENCE = 60_000;
const COUNTS_INTERVAL = 1000;

const lineOf = (answer: Answer) => `${JSON.stringify(answer)}\n`;
/** Sends the last line, and does not wait for the reader to close its side. */
const finish = (connection: Duplex, answer: Answer) =>
  connection.end(lineOf(answer), () => connection.destroy());
const digest = (text: string) => createHash("sha256").update(text).digest();

/** For each engine, the functions that end its open taps. */
const opened = new WeakMap<Engine, Set<() => void>>();

/** The first line, without reading past a limit. It never settles if the connection closes before. */
function firstLine(connection: Duplex): Promise<string> {
  const { promise, resolve } = Promise.withResolvers<string>();
  const timer = setTimeout(() => connection.destroy(), PATIENCE).unref();
  let received = Buffer.alloc(0);
  connection.on("close", () => clearTimeout(timer));
  connection.on("data", function read(chunk: Buffer) {
    received = Buffer.concat([received, chunk]);
    const end = received.indexOf("\n");
    if (end < 0 && received.length <= MOST_QUESTION_BYTES) return;
    connection.off("data", read);
    clearTimeout(timer);
    resolve(received.toString("utf8", 0, Math.max(end, 0)));
  });
  return promise;
}

function parseQuestion(line: string, token: string | undefined): Question {
  let question: Question;
  try {
    question = questionSchema.parse(JSON.parse(line));
  } catch {
    throw new TapRefused(
      `this engine cannot read the request: its tap is of version ${TAP_VERSION}`,
    );
  }
  if (token !== undefined && !timingSafeEqual(digest(token), digest(question.token ?? "")))
    throw new Error("the token is not that of this run");
  return question;
}

function compileCondition(where: string | undefined): Tap["where"] {
  try {
    return where === undefined
      ? undefined
      : metered(compileExpression(where, "a boolean"), MOST_STEPS);
  } catch (error) {
    throw new TapRefused(`the condition is not valid: ${messageOf(error)}`);
  }
}

const hasEnded = ({ status }: Engine) => ["stopped", "finished", "failed"].includes(status.phase);

function openTap(engine: Engine, connection: Duplex, { at, where }: Question): void {
  const { taps } = engine;
  const { nodes: all } = engine.report();
  if (hasEnded(engine)) throw new Error("its run has ended");
  if (all.length === 0) throw new Error("its run has not begun");
  const nodes = tappedNodes(all, at);
  const open = opened.get(engine) ?? new Set();
  if (open.size >= MOST_TAPS) throw new Error(`${MOST_TAPS} taps are open already: close one`);

  const counts: TapCounts = { type: "counts", passed: 0, shown: 0, leftOut: 0, failed: 0 };
  const tap: Tap = {
    taps,
    counts,
    where: compileCondition(where),
    room: () => MOST_UNREAD - connection.writableLength,
    send: (lines) => void connection.write(lines),
  };
  connection.write(lineOf({ type: "open", nodes }));
  const stops = nodes.map((node) => taps.listen(node, new Sampler(node, tap).offer));

  let readAt = performance.now();
  const ticker = setInterval(() => {
    if (tap.room() > 0) readAt = performance.now();
    if (performance.now() - readAt > PATIENCE) connection.destroy();
    else if (hasEnded(engine)) end();
    else if (tap.room() > 0) connection.write(lineOf(counts));
  }, COUNTS_INTERVAL).unref();
  function end(): void {
    clearInterval(ticker);
    for (const stop of stops) stop();
    open.delete(end);
    if (connection.writable) finish(connection, counts);
  }
  opened.set(engine, open.add(end));
  connection.on("end", end).on("close", end);
}

/** What a tap has to answer with, and the token that it asks for. */
interface Offer {
  readonly engine?: Engine;
  readonly operate?: Operate;
  readonly token?: string;
}

async function answer(connection: Duplex, { engine, operate, token }: Offer): Promise<void> {
  connection.on("error", () => connection.destroy());
  try {
    const question = parseQuestion(await firstLine(connection), token);
    if (!connection.writable) return;
    if (question.ask === "state" && operate) await sendOutput(connection, operate, question);
    else if (question.ask === "state" || !engine) throw new TapRefused("that is not served here");
    else if (question.ask === "tap") openTap(engine, connection, question);
    else finish(connection, { type: "report", report: engine.report() });
  } catch (error) {
    const lasting = error instanceof TapRefused;
    finish(connection, { type: "refused", reason: messageOf(error), lasting });
  }
}

/** Connects to the tap of an engine in this process. */
export function connectTo(engine: Engine): Connect {
  return () => {
    const [client, server] = duplexPair();
    client.on("close", () => server.destroy());
    server.on("close", () => client.push(null));
    void answer(server, { engine });
    return Promise.resolve(client);
  };
}

async function listen(offer: Offer, port: number) {
  const server = createServer((socket) => void answer(socket.unref(), offer));
  server.maxConnections = MOST_CONNECTIONS;
  await once(server.listen({ host: "127.0.0.1", port }).unref(), "listening");
  return server.on("error", () => undefined);
}

/** Serves the operations on a store on which no engine runs, on loopback. */
export const serveState = (operate: Operate, port: number) => listen({ operate }, port);

/**
 * Serves an engine's tap on loopback. With a `token`, it answers only those who give it. Neither
 * the server nor a reader keeps the process alive.
 */
export async function serveTap(
  engine: Engine,
  { port = 0, ...offer }: Omit<Offer, "engine"> & { port?: number },
) {
  const server = await listen({ ...offer, engine }, port);
  return {
    port: (server.address() as AddressInfo).port,
    /** Each reader gets its last counts. */
    [Symbol.dispose](): void {
      server.close();
      for (const end of opened.get(engine) ?? []) end();
    },
  };
}
