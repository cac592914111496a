import { unescape } from "node:querystring";
import type { Message } from "./message.ts";

/** The URL is a credential, so it is no flag: flags show in the log and in the pod's spec. */
export const URL_VARIABLE = "SLUICE_WEBHOOK_URL";

const TIMEOUT = 10_000;

/** Why a message was not taken. It has no part of the URL. */
export interface Failure {
  problem: string;
  /** The milliseconds that the webhook asked us to wait. */
  retryAfter?: number;
}

/** The message of such an error can hold the URL, so only its code is used. */
function problemOf(error: unknown): string {
  const { name, cause } = error as { name?: string; cause?: { code?: unknown } };
  if (name === "TimeoutError") return `no answer within ${TIMEOUT / 1000} s`;
  return typeof cause?.code === "string" ? cause.code : "the request failed";
}

/** Posts one message. A redirect is a failure, so that nothing goes to any other address. */
export async function post(
  address: string | undefined,
  { contentType, body }: Message,
  signal: AbortSignal,
): Promise<Failure | undefined> {
  const url = URL.parse(address?.trim() ?? "");
  if (!url || !["http:", "https:"].includes(url.protocol)) {
    return { problem: `${URL_VARIABLE} is not set to an http or https URL` };
  }
  const headers = new Headers({ "content-type": contentType });
  if (url.username || url.password) {
    const login = Buffer.from(unescape(`${url.username}:${url.password}`));
    headers.set("authorization", `Basic ${login.toString("base64")}`);
    url.username = url.password = "";
  }
  try {
    const response = await fetch(url, {
      method: "POST",
      headers,
      body,
      redirect: "manual",
      signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT)]),
    });
    await response.body?.cancel();
    if (response.ok) return undefined;
    const retryAfter = Number(response.headers.get("retry-after")) * 1000 || undefined;
    return { problem: `status ${response.status}`, retryAfter };
  } catch (error) {
    return { problem: problemOf(error) };
  }
}
