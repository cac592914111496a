import { type IncomingMessage, request, type RequestOptions, type ServerResponse } from "node:http";
import { type Duplex, pipeline } from "node:stream";

/** Where a request goes, and the headers that replace its own. */
export type Upstream = Pick<RequestOptions, "socketPath" | "host" | "port"> & {
  headers: Record<string, string>;
};

const ignore = () => undefined;

const send = ({ method, url: path, headers }: IncomingMessage, upstream: Upstream) =>
  request({ ...upstream, method, path, headers: { ...headers, ...upstream.headers } });

/** Passes a request on, and its answer back. The headers that `response` has already are kept. */
export function forward(incoming: IncomingMessage, response: ServerResponse, upstream: Upstream) {
  const outgoing = send(incoming, upstream);
  outgoing.on("response", (answer) => {
    for (const [name, values = []] of Object.entries(answer.headersDistinct)) {
      response.appendHeader(name, values);
    }
    pipeline(answer, response.writeHead(answer.statusCode ?? 502), ignore);
  });
  outgoing.on("error", () => {
    if (response.headersSent) response.destroy();
    else response.writeHead(502).end("The editor does not answer.\n");
  });
  response.on("close", () => response.writableFinished || outgoing.destroy());
  incoming.pipe(outgoing);
}

export function refuseUpgrade(socket: Duplex, status: number): void {
  socket.end(`HTTP/1.1 ${status} Refused\r\nconnection: close\r\n\r\n`, () => socket.destroy());
}

/** Passes a WebSocket on. `head` is what the client has sent after its request. */
export function tunnel(incoming: IncomingMessage, head: Buffer, upstream: Upstream): void {
  const { socket } = incoming;
  const outgoing = send(incoming, upstream);
  outgoing.on("upgrade", ({ rawHeaders }, far, farHead) => {
    const lines = rawHeaders.map((text, index) => text + (index % 2 ? "\r\n" : ": "));
    socket.write(`HTTP/1.1 101 Switching Protocols\r\n${lines.join("")}\r\n`);
    socket.write(farHead);
    far.write(head);
    pipeline(socket, far, ignore);
    pipeline(far, socket, ignore);
  });
  outgoing.on("response", (answer) => refuseUpgrade(socket, answer.resume().statusCode ?? 502));
  outgoing.on("error", () => refuseUpgrade(socket, 502));
  outgoing.end();
}
