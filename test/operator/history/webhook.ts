import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** A webhook on loopback. Set `answer` to a status, or to `silence`. */
export async function startWebhook() {
  const hook = { url: "", answer: 200, headers: {}, requests: [], taken: [] };
  const server = createServer(async (request, response) => {
    const { url, headers } = request;
    const body = JSON.parse(await text(request));
    hook.requests.push({ url, headers, body });
    if (hook.answer === "silence") return;
    if (hook.answer === 200) hook.taken.push(body);
    response.writeHead(hook.answer, hook.headers).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  hook.url = `http://127.0.0.1:${server.address().port}/s3cret`;
  return hook;
}
