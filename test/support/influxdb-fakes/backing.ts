// A fake keeps its points in the real InfluxDB 1.13, which also evaluates its InfluxQL. All that the
// versions do differently is the fake's own: names, routes, checks, errors and the form of answers.
import type { IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { serve } from "../../engine/connectors/http-server.ts";

export const TOKEN = "dummy";

interface Request {
  path: string;
  parameters: Record<string, string>;
  body: string;
  authorized: boolean;
}

/** A body that is no text is sent as JSON. With `cut`, the connection is dropped after it. */
export type Reply = [status: number, body?: unknown, cut?: boolean];

/** Serves until the test ends, and gives the URL. */
export function serveFake(route: (request: Request) => Promise<Reply>): Promise<string> {
  async function answer(request: IncomingMessage, response: ServerResponse) {
    const { pathname: path, searchParams } = new URL(request.url, "http://fake");
    const [status, body = "", cut] = await route({
      path,
      parameters: Object.fromEntries(searchParams),
      body: await text(request),
      authorized: request.headers.authorization === `Token ${TOKEN}`,
    });
    const json = typeof body !== "string" || status === 200;
    response.writeHead(status, json ? { "content-type": "application/json" } : {});
    const sent = typeof body === "string" ? body : JSON.stringify(body);
    if (cut) response.write(sent, () => response.destroy());
    else response.end(sent);
  }
  return serve((request, response) => {
    // A query that is asked ahead may outlast its test and its database.
    answer(request, response).catch((error) => response.writeHead(418).end(String(error)));
  });
}

/** One result for each chunk, with numbers as they were written. */
export async function resultsOf({ url, database }, q: string) {
  const parameters = new URLSearchParams({ q, db: database, epoch: "ns", chunked: "true" });
  const response = await fetch(`${url}/query?${parameters}`);
  const body = await response.text();
  if (response.status === 400) return { unparsed: JSON.parse(body).error };
  const exact = (_key, value, { source }) =>
    typeof value === "number" ? JSON.rawJSON(source) : value;
  const lines = body.split("\n").filter(Boolean);
  return { results: lines.flatMap((line) => JSON.parse(line, exact).results) };
}

/** Gives the reason, if some lines are refused. */
export async function store({ url, database }, body: string, precision: string) {
  const parameters = new URLSearchParams({ db: database, precision });
  const response = await fetch(`${url}/write?${parameters}`, { method: "POST", body });
  return response.ok ? undefined : (await response.json()).error;
}

const NAME = String.raw`"((?:[^"\\]|\\.)*)"`;
const PLACE = new RegExp(
  String.raw`^(SHOW MEASUREMENTS) ON ${NAME}\.${NAME}|^(SELECT \* FROM )${NAME}\.${NAME}\.`,
);

/** Takes the database and the retention policy out of a statement that names them. */
export function unqualified(statement: string) {
  const [all = "", ...parts] = PLACE.exec(statement) ?? [];
  const [start = "", db, rp] = parts.filter((part) => part !== undefined);
  return { q: start + statement.slice(all.length), db, rp };
}
