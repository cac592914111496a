import { expect, onTestFinished, test, vi } from "vitest";
import { Deadline } from "../../../engine/http/deadline.ts";
import { httpRequest } from "../../../engine/http/request.ts";
import { Outage, PipelineError } from "../../../engine/errors.ts";
import { serve } from "./http-server.ts";

async function ask(listener, more = {}) {
  const url = new URL("/path?token=secret", await serve(listener));
  return httpRequest({ url, timeout: 60_000, ...more });
}
const failure = (attempt) => attempt.then((answer) => answer.text()).catch((error) => error);

test.each([200, 302, 400, 401, 413])("a %i is for the caller to judge", async (status) => {
  const answer = await ask((_, response) => response.writeHead(status).end("the body"));
  expect([answer.status, answer.ok, await answer.text(3)]).toEqual([status, status === 200, "the"]);
});

test.each([
  [429, "7", 7000],
  [503, "0", 0],
  [503, "soon", undefined],
  [502, "", undefined],
  [509, "1.5", 1500],
])("a %i with Retry-After %j is an outage", async (status, header, retryAfter) => {
  const error = await failure(
    ask((_, response) => response.writeHead(status, { "retry-after": header }).end("too\nbusy")),
  );
  expect(error).toBeInstanceOf(Outage);
  expect(error.retryAfter).toBe(retryAfter);
  expect(error.message).toMatch(/^http:\/\/127.0.0.1:\d+ answered \d+ [\w ]+: too busy$/);
});

test("Retry-After may be a date", async () => {
  const headers = { "retry-after": new Date(Date.now() + 3_600_000).toUTCString() };
  const error = await failure(ask((_, response) => response.writeHead(429, headers).end()));
  expect(error.retryAfter / 3_600_000).toBeCloseTo(1, 1);
});

test("silence, and a body that is cut off, are outages", async () => {
  const silent = await failure(ask(() => undefined, { timeout: 10 }));
  const cut = await failure(ask((_, response) => response.write("x", () => response.destroy())));
  expect([silent, cut]).toEqual([expect.any(Outage), expect.any(Outage)]);
  expect(silent.message).toContain("was silent for 10ms");
});

test("a stop, and a header that cannot be sent, are not", async () => {
  const stop = new AbortController();
  const stopped = await failure(ask(() => stop.abort("enough"), { signal: stop.signal }));
  expect(stopped.name).toBe("AbortError");
  const refused = await failure(ask(() => undefined, { headers: { authorization: "se\ncret" } }));
  expect(refused).toBeInstanceOf(PipelineError);
  expect(refused.message).not.toContain("cret");
});

test.each([
  ["head", "HTTP/1.1 200 OK\r\nx-long: "],
  ["body", "HTTP/1.1 200 OK\r\ncontent-length: 1000000\r\n\r\n"],
  ["refusal", "HTTP/1.1 503 Busy\r\ncontent-length: 1000000\r\n\r\n"],
])("a %s that drips is cut off by the timeout", async (_, start) => {
  const drip = ({ socket }) => {
    socket.write(start);
    const timer = setInterval(() => socket.write("x"), 10);
    socket.on("close", () => clearInterval(timer));
  };
  const error = await failure(ask(drip, { timeout: 200 }));
  expect(error).toBeInstanceOf(Outage);
  expect(error.message).toMatch(/(did not finish its answer in|was silent for) 200ms$/);
});

test("each MiB earns the timeout again, and a slow reader uses none of it", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const deadline = new Deadline(1000, 0);
  const wait = (time) =>
    deadline.within(
      () => vi.advanceTimersByTimeAsync(time),
      () => undefined,
    );
  await wait(900);
  deadline.received(2 ** 20);
  vi.advanceTimersByTime(5000);
  await wait(900);
  expect(deadline.passed).toBe(false);
  deadline.received(1000);
  await wait(200);
  expect(deadline.passed).toBe(true);
});
