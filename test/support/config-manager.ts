// The configuration manager as its clients see it: the built command, and its API.
import { hash } from "node:crypto";
import { join } from "node:path";
import { expect } from "vitest";
import { scratch } from "./scratch.ts";
import { startSluice } from "./sluice.ts";

export const TOKEN = "write-token";
export const READ_TOKEN = "read-token";

export const idOf = (type: string, target: string) => hash("sha1", `${type}-${target}`);

export function form(bytes: string | Uint8Array, name = "firmware.bin", type?: string) {
  const body = new FormData();
  body.set("file", new Blob([bytes], { type }), name);
  return body;
}

/** A plain object is sent as JSON, and any other body as it is. */
export function clientOf(url: string, token = TOKEN) {
  async function call(method: string, path: string, body?, headers = {}) {
    const response = await fetch(`${url}/api/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${token}`, ...headers },
      body: body?.constructor === Object ? JSON.stringify(body) : body,
      duplex: "half",
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const json = response.headers.get("content-type")?.startsWith("application/json;");
    const answer = json && bytes.length > 0 ? JSON.parse(String(bytes)) : {};
    return { status: response.status, headers: response.headers, bytes, ...answer };
  }
  const upload = ({ id, metadata }, body: FormData) =>
    call("POST", `/configurations/${id}/versions/${metadata.version}/content`, body);
  return {
    call,
    upload,
    get: (path: string) => call("GET", path),
    content: ({ id, metadata }) =>
      call("GET", `/configurations/${id}/versions/${metadata.version}/content`),

    /** Adds a version, whether or not the configuration exists. Bytes are uploaded. */
    async save(type: string, target_key: string, content?: unknown, more = {}) {
      const binary = content instanceof Uint8Array;
      const metadata = { type, target_key, ...more };
      const body = { metadata, content: binary ? null : content, replace: true };
      let answer = await call("POST", "/configurations", body);
      if (binary && answer.data) answer = await upload(answer.data, form(content));
      if (!answer.data) throw new Error(`${answer.status} ${answer.message}`);
      return answer.data;
    },
  };
}

interface Options {
  stateDir?: string;
  args?: string[];
  settings?: object;
  env?: Record<string, string>;
}

export function spawnManager({ stateDir = scratch(), args = [], settings, env }: Options = {}) {
  const file = settings && join(scratch({ "it.json": JSON.stringify(settings) }), "it.json");
  const flags = ["--state-dir", stateDir, "--port", "0", ...(file ? ["--settings", file] : [])];
  const tokens = { SLUICE_CONFIG_TOKEN: TOKEN, SLUICE_CONFIG_READ_TOKEN: READ_TOKEN };
  return {
    ...startSluice(["config", "serve", ...flags, ...args], { env: { ...tokens, ...env } }),
    stateDir,
  };
}

/** Starts `sluice config serve`, which is killed when the test ends. */
export async function startManager(options?: Options) {
  const process = spawnManager(options);
  const said = () => process.output.stderr;
  await expect.poll(said, { interval: 20 }).toMatch(/serving configurations|"level":"error"/);
  const [, url] = /"url":"(.*?)"/.exec(said()) ?? expect.fail(said());
  const stop = (signal: NodeJS.Signals = "SIGTERM") => (process.child.kill(signal), process.exited);
  return { ...process, ...clientOf(url), url, stop };
}

export type Manager = Awaited<ReturnType<typeof startManager>>;

/** All events, as Kafka should have them. */
export async function eventsOf(manager: Pick<Manager, "get">) {
  const events = [];
  for (let count = 1; events.length < count;) {
    const page = await manager.get(`/events?after=${events.length}`);
    events.push(...page.data);
    count = page.count;
  }
  for (const event of events) delete event.sequence;
  return events;
}

/** Waits until Kafka has every event. */
export const published = (manager: Pick<Manager, "get">) =>
  expect
    .poll(async () => (await manager.get("/status")).data.kafka)
    .toMatchObject({ unpublished: 0, problem: null });
