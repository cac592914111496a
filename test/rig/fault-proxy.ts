import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Agent, createServer, request as forward } from "node:https";
import type { AddressInfo } from "node:net";
import type { TLSSocket } from "node:tls";
import { onTestFinished } from "vitest";
import type { ControlPlane } from "./control-plane.ts";

interface Seen {
  method: string;
  path: string;
  query: URLSearchParams;
  authorization?: string;
  watch: boolean;
  /** By `Date.now()`. */
  at: number;
}

type Fault =
  /** Ends the connection without passing the request on. */
  | "reset"
  /** Passes the request on, and ends the connection instead of answering. */
  | "lost answer"
  | "silence"
  /** Says inside the stream that the watch's version is too old, as the API server does. */
  | "expired"
  | { code: number; retryAfter?: number; message?: string };

const statusOf = (code: number, message = `injected ${code}`) => ({
  kind: "Status",
  code,
  message,
});

/** Stands between a client and the API server, notes each request, and fails those it is told to. */
export async function startFaultProxy(api: ControlPlane) {
  const [cert, key] = [readFileSync(api.tls.cert), readFileSync(api.tls.key)];
  const agent = new Agent({ ca: cert, keepAlive: true });
  const open = new Set<TLSSocket>();
  const silenced = new WeakSet<object>();
  const requests: Seen[] = [];
  let connections = 0;
  let faultFor: (request: Seen) => Fault | undefined = () => undefined;

  const server = createServer({ cert, key, keepAliveTimeout: 0 }, (request, response) => {
    const { method, headers, socket } = request;
    const { pathname: path, searchParams: query, href } = new URL(request.url, api.url);
    const { authorization } = headers;
    const seen = { method, path, query, authorization, watch: query.has("watch"), at: Date.now() };
    requests.push(seen);

    const fault = silenced.has(socket) ? "silence" : faultFor(seen);
    if (fault === "silence") return;
    if (fault === "reset") return void socket.destroy();
    if (fault === "expired") {
      return void response.end(`${JSON.stringify({ type: "ERROR", object: statusOf(410) })}\n`);
    }
    if (typeof fault === "object") {
      response.writeHead(fault.code, fault.retryAfter ? { "retry-after": fault.retryAfter } : {});
      return void response.end(JSON.stringify(statusOf(fault.code, fault.message)));
    }

    const unlessSilenced = (act: (chunk?: Buffer) => unknown) => (chunk?: Buffer) =>
      void (silenced.has(socket) || act(chunk));
    const hangUp = unlessSilenced(() => socket.destroy());
    const upstream = forward(href, { method, headers, agent }, (answer) => {
      answer.on("error", hangUp);
      if (fault === "lost answer") return hangUp();
      if (!silenced.has(socket))
        response.writeHead(answer.statusCode, answer.headers).flushHeaders();
      answer.on(
        "data",
        unlessSilenced((chunk) => response.write(chunk)),
      );
      answer.on(
        "end",
        unlessSilenced(() => response.end()),
      );
    });
    request.pipe(upstream.on("error", hangUp));
    response.on("close", () => response.writableFinished || upstream.destroy());
  });
  server.on("secureConnection", (socket) => {
    connections++;
    open.add(socket.on("close", () => open.delete(socket)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
    agent.destroy();
  });

  const url = `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url,
    /** An administrator's kubeconfig that leads through this proxy. */
    kubeconfig: api.kubeconfigFor({ server: url }),
    requests,
    writes: () => requests.filter(({ method }) => method !== "GET"),
    /** How many connections have been made so far. */
    connections: () => connections,
    /** Decides the fate of every later request. Without an argument, all pass again. */
    inject(decide: typeof faultFor = () => undefined) {
      faultFor = decide;
    },
    resetConnections() {
      for (const socket of open) socket.destroy();
    },
    /** The connections of this moment stay open and never carry anything again. */
    silenceConnections() {
      for (const socket of open) silenced.add(socket);
    },
  };
}
