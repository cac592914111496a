import { milliseconds } from "../../../validation/duration.ts";
import type { InfluxServer } from "../../../crds/pipeline/connectors/influxdb.ts";
import { PipelineError } from "../../errors.ts";
import {
  describeAnswer,
  type HttpAnswer,
  httpRequest,
  type HttpRequest,
} from "../../http/request.ts";

type Parameters = Readonly<Record<string, string | undefined>>;

/** Calls a path below the server's URL, with its credentials. */
export function call(
  server: InfluxServer,
  path: string,
  parameters: Parameters,
  request: Omit<HttpRequest, "url" | "timeout">,
): Promise<HttpAnswer> {
  const url = new URL(server.url.replace(/\/*$/, "") + path);
  for (const [name, value] of Object.entries(parameters)) {
    if (value) url.searchParams.set(name, value);
  }
  const headers = { ...request.headers, ...credentials(server) };
  return httpRequest({ ...request, url, headers, timeout: milliseconds(server.timeout ?? "1m") });
}

function credentials({ token, username = "", password = "" }: InfluxServer) {
  // A Secret that was made from a file often ends in a line break.
  if (token) return { authorization: `Token ${token.trim()}` };
  if (!username && !password) return undefined;
  const pair = `${username}:${password}`.replace(/\r?\n$/, "");
  return { authorization: `Basic ${Buffer.from(pair).toString("base64")}` };
}

/** The explanation in an error's body, which each version puts in another field. */
export function reasonIn(body: string): string {
  try {
    const { message, error, data } = JSON.parse(body) as Record<string, unknown>;
    const [detail] = [data ?? []].flat() as { error_message?: unknown }[];
    const parts = [message ?? error, detail?.error_message];
    return parts.filter((part) => typeof part === "string").join(": ") || body;
  } catch {
    return body;
  }
}

function cureFor(status: number): string {
  if (status === 401 || status === 403) return "Check the credentials, and what they may do.";
  if (status === 404) return "Check the url, and create the database or bucket if it is missing.";
  return status < 400 ? "Set url to the address that it redirects to." : "Check the settings.";
}

/** The error for an answer that no record is to blame for, and that trying again will not mend. */
export function refusal(status: number, body: string): PipelineError {
  const answer = describeAnswer(status, reasonIn(body)).replace(/\.$/, "");
  return new PipelineError(`InfluxDB answered ${answer}. ${cureFor(status)}`);
}
