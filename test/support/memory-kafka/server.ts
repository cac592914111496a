import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { Reader, Writer } from "@platformatic/kafka";
import { type ApiName, APIS } from "./apis.ts";
import { decode, encode } from "./codec.ts";

/** Gives the answer to a request. If it destroys the socket, none is sent. */
type Answer = (name: ApiName, request, socket: Socket) => Promise<object>;

/** What each request begins with. */
export const HEADER = { key: "Int16", version: "Int16", correlation: "Int32", client: "String" };

/** That of ApiVersions has no tagged fields, so that a client of any age can read it. */
export const answerHeader = (name: ApiName, correlation: number) =>
  encode(
    Writer.create(),
    { id: "Int32" },
    { id: correlation },
    APIS[name].flexible && name !== "apiVersions",
  );

/** Calls `take` with each request or answer that arrives, without its length. */
export function onFrames(socket: Socket, take: (frame: Buffer) => unknown): void {
  let unread = Buffer.alloc(0);
  socket.on("data", (chunk: Buffer) => {
    unread = Buffer.concat([unread, chunk]);
    while (unread.length >= 4 && unread.length >= 4 + unread.readInt32BE()) {
      const frame = unread.subarray(4, 4 + unread.readInt32BE());
      unread = unread.subarray(4 + frame.length);
      take(frame);
    }
  });
}

/** Listens on a free loopback port. Like Kafka, it takes a connection's requests one at a time. */
export async function listen(answer: Answer, onError: (error: unknown) => void) {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on("error", () => undefined).on("close", () => sockets.delete(socket));
    const fail = (error: unknown) => {
      socket.destroy();
      onError(error);
    };
    let queue = Promise.resolve();
    onFrames(socket, (frame) => {
      queue = queue.then(() => serve(frame, socket, answer)).catch(fail);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const hangUp = () => sockets.forEach((socket) => socket.destroy());
  return {
    port: (server.address() as AddressInfo).port,
    hangUp,
    close() {
      server.close();
      hangUp();
    },
  };
}

async function serve(frame: Buffer, socket: Socket, answer: Answer): Promise<void> {
  const reader = Reader.from(frame);
  const { key, version, correlation } = decode(reader, HEADER, false);
  const found = Object.entries(APIS).find(([, api]) => api.key === key && api.version === version);
  if (!found) {
    throw new Error(`The in-memory Kafka lacks version ${version} of request ${key}: see apis.ts`);
  }
  const [name, { request, response, flexible }] = found;
  // The tagged fields of the header.
  decode(reader, {}, flexible);
  const writer = answerHeader(name as ApiName, correlation);
  const body = await answer(name as ApiName, decode(reader, request, flexible), socket);
  if (!socket.destroyed)
    socket.write(encode(writer, response, body, flexible).prependLength().buffer);
}
