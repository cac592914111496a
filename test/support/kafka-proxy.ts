// Stands between a client and Kafka's brokers, notes each request, and changes the answers.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { Reader, Writer } from "@platformatic/kafka";
import { type ApiName, APIS } from "./memory-kafka/apis.ts";
import { decode, encode } from "./memory-kafka/codec.ts";
import { answerHeader, HEADER, onFrames } from "./memory-kafka/server.ts";

interface Seen {
  name: ApiName;
  version: number;
  client: string;
  /** The index of the broker that it went to. */
  broker: number;
  /** Absent if it is in another version than that of `APIS`. */
  body?;
  /** By `performance.now()`. */
  at: number;
}

interface Changes {
  /** The versions that the brokers offer in place of their own, or null for none. */
  versions?: Partial<Record<ApiName, [min: number, max: number] | null>>;
  /** Each changes an answer in place, or returns the bytes that replace its body. */
  answers?: Partial<Record<ApiName, (answer, request: Seen) => unknown>>;
}

const nameOf = (key: number) => Object.keys(APIS).find((name) => APIS[name].key === key) as ApiName;

/** A broker's address as it stands in an answer, in any version. */
const addressBytes = (port: number) =>
  Buffer.concat([Buffer.from("127.0.0.1"), Writer.create().appendInt32(port).buffer]);

/** Declare it with `using`. `brokers` must be all of the cluster's. */
export async function kafkaProxy(brokers: string[], { versions = {}, answers = {} }: Changes = {}) {
  const targets = brokers.map((address) => Number(address.split(":")[1]));
  const requests: Seen[] = [];
  const sockets = new Set<Socket>();
  const changes = {
    apiVersions(answer) {
      answer.apis = answer.apis.flatMap((api) => {
        const range = versions[nameOf(api.key)];
        return range === null ? [] : range ? { ...api, min: range[0], max: range[1] } : api;
      });
    },
    ...answers,
  };

  function changed(frame: Buffer, request: Seen): Buffer {
    if (request.name === "metadata" || request.name === "findCoordinator") {
      for (const [index, target] of targets.entries()) {
        const at = frame.indexOf(addressBytes(target));
        if (at >= 0) frame.set(addressBytes(ports[index]), at);
      }
    }
    const change = changes[request.name];
    if (!change) return frame;
    const { response, flexible } = APIS[request.name];
    const header = answerHeader(request.name, frame.readInt32BE());
    const answer = decode(Reader.from(frame.subarray(header.length)), response, flexible);
    const bytes = change(answer, request);
    if (Buffer.isBuffer(bytes)) return Buffer.concat([header.buffer, bytes]);
    return encode(header, response, answer, flexible).buffer;
  }

  function relay(near: Socket, broker: number) {
    const far = connect({ host: "127.0.0.1", port: targets[broker], noDelay: true });
    const unanswered: Seen[] = [];
    const send = (to: Socket, frame: Buffer) =>
      to.write(Writer.create().append(frame).prependLength().buffer);
    for (const socket of [near, far]) {
      sockets.add(socket.on("error", () => undefined));
      socket.on("close", () => [near, far].forEach((one) => one.destroy()));
    }
    onFrames(near, (frame) => {
      const reader = Reader.from(frame);
      const { key, version, client } = decode(reader, HEADER, false);
      const name = nameOf(key);
      const seen: Seen = { name, version, client, broker, at: performance.now() };
      if (version === APIS[name].version) {
        decode(reader, {}, APIS[name].flexible);
        seen.body = decode(reader, APIS[name].request, APIS[name].flexible);
      }
      requests.push(seen);
      // A broker hangs up on a version that it does not know.
      const range = versions[name];
      if (range === null || version < range?.[0] || version > range?.[1]) return near.destroy();
      unanswered.push(seen);
      send(far, frame);
    });
    onFrames(far, (frame) => send(near, changed(frame, unanswered.shift())));
  }

  const servers = targets.map((_, broker) =>
    createServer({ noDelay: true }, (socket) => relay(socket, broker)).listen(0, "127.0.0.1"),
  );
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  return {
    brokers: ports.map((port) => `127.0.0.1:${port}`),
    requests,
    /** The requests of one kind. */
    sent: (name: ApiName) => requests.filter((request) => request.name === name),
    [Symbol.dispose]() {
      for (const server of servers) server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
