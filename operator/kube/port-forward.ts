// A port-forward over a WebSocket. Each message starts with the number of its channel: 0 carries the
// connection's bytes, and 1 the kubelet's errors. The first message of each channel holds the port.
import { Agent as HttpAgent } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { addAbortSignal, Duplex } from "node:stream";
import { text } from "node:stream/consumers";
import { WebSocket } from "ws";
import type { Cluster } from "./cluster.ts";
import { messageOf, UnreachableError } from "./errors.ts";
import { apiError } from "./exchange.ts";
import { Pods } from "./kinds.ts";
import type { Ref } from "./object.ts";
import { pathOf } from "./selection.ts";

const PROTOCOL = "v4.channel.k8s.io";
const DATA = 0;
const HANDSHAKE_TIMEOUT = 15_000;

function kubeletError(message: string): Error {
  const code = message.includes("connection refused") ? "ECONNREFUSED" : undefined;
  return Object.assign(new Error(message), { code });
}

function streamOf(socket: WebSocket): Duplex {
  const stream = new Duplex({
    read: () => socket.resume(),
    write: (chunk: Buffer, _, done) => socket.send(Buffer.concat([Buffer.of(DATA), chunk]), done),
    destroy(error, done) {
      socket.terminate();
      done(error);
    },
  });
  const opened = new Set<number | undefined>();
  socket.on("message", (message: Buffer) => {
    const [channel] = message;
    const bytes = message.subarray(opened.has(channel) ? 1 : 3);
    opened.add(channel);
    if (bytes.length === 0) return;
    if (channel !== DATA) stream.destroy(kubeletError(bytes.toString()));
    else if (!stream.push(bytes)) socket.pause();
  });
  socket.on("error", (error) => stream.destroy(error));
  socket.on("close", () => stream.push(null));
  return stream;
}

function agentOf({ server, proxy }: Cluster): HttpAgent | undefined {
  if (proxy === undefined) return undefined;
  const proxyEnv = { HTTP_PROXY: proxy, HTTPS_PROXY: proxy };
  return server.startsWith("https:") ? new HttpsAgent({ proxyEnv }) : new HttpAgent({ proxyEnv });
}

/**
 * A connection to a port on a pod's loopback, made with the rights of the cluster's user. A refusal
 * is an `ApiError`. If nothing listens there, the stream fails with the code `ECONNREFUSED`.
 */
export async function portForward(
  cluster: Cluster,
  pod: Ref,
  port: number,
  signal: AbortSignal,
): Promise<Duplex> {
  const { headers, tls } = await cluster.credentials();
  const url = `${cluster.server.replace(/\/$/, "")}${pathOf(Pods, pod)}/portforward?ports=${port}`;
  const socket = new WebSocket(url, PROTOCOL, {
    ...tls,
    headers: { ...headers, "user-agent": "sluice" },
    agent: agentOf(cluster),
    handshakeTimeout: HANDSHAKE_TIMEOUT,
    perMessageDeflate: false,
  });
  const stream = streamOf(socket);
  try {
    await new Promise((resolve, reject) => {
      const unreachable = (error: unknown) =>
        reject(new UnreachableError(`no answer from ${cluster.server}: ${messageOf(error)}`));
      addAbortSignal(signal, stream).on("error", unreachable);
      socket.on("open", resolve);
      socket.on("unexpected-response", (_, response) => {
        const refuse = (body: string) => reject(apiError(response.statusCode ?? 0, body, 0));
        text(response).then(refuse, unreachable);
      });
    });
    return stream;
  } catch (error) {
    stream.destroy();
    throw error;
  }
}
