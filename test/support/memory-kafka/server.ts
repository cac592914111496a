import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { Reader, Writer } from "@platformatic/kafka";
import { type ApiName, APIS } from "./apis.ts";
import { decode, encode } from "./codec.ts";

/** Gives the answer to a request. If it destroys the socket, none is sent. */
type Answer = (name: ApiName, request, socket: Socket) => Promise<object>;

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
    let unread = Buffer.alloc(0);
    let queue = Promise.resolve();
    socket.on("data", (chunk: Buffer) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 4 && unread.length >= 4 + unread.readInt32BE()) {
        const frame = unread.subarray(4, 4 + unread.readInt32BE());
        unread = unread.subarray(4 + frame.length);
        queue = queue.then(() => serve(frame, socket, answer)).catch(fail);
      }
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
  const header = { key: "Int16", version: "Int16", correlation: "Int32", client: "String" };
  const { key, version, correlation } = decode(reader, header, false);
  const found = Object.entries(APIS).find(([, api]) => api.key === key && api.version === version);
  if (!found) {
    throw new Error(`The in-memory Kafka lacks version ${version} of request ${key}: see apis.ts`);
  }
  const [name, { request, response, flexible }] = found;
  // The tagged fields of each header.
  decode(reader, {}, flexible);
  const writer = encode(Writer.create().appendInt32(correlation), {}, {}, flexible);
  const body = await answer(name as ApiName, decode(reader, request, flexible), socket);
  if (!socket.destroyed)
    socket.write(encode(writer, response, body, flexible).prependLength().buffer);
}
