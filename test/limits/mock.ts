import { once } from "node:events";
import { createServer, type RequestListener, type ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { afterAll } from "vitest";

/** Serves `listener` on loopback until the file's tests end, and gives its host and port. */
export async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterAll(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

/** Answers with `json` and blanks, `size` bytes in all, or until the client hangs up. */
export function answerPadded(response: ServerResponse, json: string, size: number): void {
  const blanks = Buffer.alloc(2 ** 20, " ");
  function* chunks() {
    yield json.slice(0, -1);
    for (let left = size - json.length; left > 0; left -= blanks.length) {
      yield blanks.subarray(0, Math.min(left, blanks.length));
    }
    yield json.slice(-1);
  }
  pipeline(chunks, response).catch(() => undefined);
}
