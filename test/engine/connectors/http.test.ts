import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { httpSink } from "../../../engine/connectors/http.ts";
import { memorySource } from "../../../engine/connectors/memory.ts";
import { filter } from "../../../engine/steps/records.ts";
import { scratch } from "../../support/scratch.ts";
import { crashSuite } from "./crash-suite.ts";
import { readAll } from "./drive.ts";
import { serve } from "./http-server.ts";

/** A webhook. `statusFor` gives a request's status; without one, the connection is reset. */
async function webhook(statusFor = () => 200) {
  const requests = [];
  const url = await serve(async (request, response) => {
    const { method, headers } = request;
    const seen = { method, headers, key: headers["idempotency-key"], body: await text(request) };
    seen.status = statusFor(JSON.parse(seen.body), requests.length);
    requests.push(seen);
    if (seen.status) response.writeHead(seen.status).end("because");
    else request.socket.destroy();
  });
  return { url, requests, taken: () => requests.filter(({ status }) => status === 200) };
}

const send = (values, options, settings) =>
  readAll(memorySource(values.map((value) => ({ key: "k", timestamp: 5, value }))), {
    sinks: { hook: httpSink(options) },
    ...settings,
  });

for (const batchSize of [undefined, 2]) {
  const name = `http (batchSize ${batchSize}), to a receiver that drops repeated keys,`;
  crashSuite(name, "exactly once", async () => {
    const { url, requests } = await webhook();
    const once = () => new Map(requests.map(({ key, body }) => [key, JSON.parse(body)]));
    return { sink: () => httpSink({ url, batchSize }), stored: () => [...once().values()].flat() };
  });
}

test("method, headers and envelope are as set", async () => {
  const { url, requests } = await webhook();
  const headers = { Authorization: "Bearer t", "Content-Type": "application/vnd.test+json" };
  await send([2n ** 60n], { url, method: "PUT", headers, envelope: true });
  expect(requests).toMatchObject([
    {
      method: "PUT",
      headers: { authorization: "Bearer t", "content-type": "application/vnd.test+json" },
      body: '{"_key":"k","_value":1152921504606846976,"_timestamp":5}',
    },
  ]);
});

test("an outage repeats only the request that met it, under the same key", async () => {
  const { url, requests } = await webhook((_, count) => [200, 429, 0, 503, 200, 200][count]);
  await send([1, 2, 3], { url });
  expect(requests.map(({ body }) => body)).toEqual(["1", "2", "2", "2", "2", "3"]);
  expect(new Set(requests.map(({ key }) => key)).size).toBe(3);
});

test("a conflict is waited out if an earlier attempt may be its cause, and else is refused", async () => {
  const { url, taken } = await webhook((_, count) => [0, 409, 200, 409][count]);
  const { dead } = await send([1, 2], { url }, { onError: "deadLetter" });
  expect([taken(), dead]).toMatchObject([[{ body: "1" }], [{ raw: 2 }]]);
});

test("a list that is too large is halved, and what is refused follows onError", async () => {
  const { url, taken } = await webhook((list) =>
    list.length > 1 ? 413 : list[0] === 2 ? 422 : 200,
  );
  const { dead } = await send([1, 2, 3], { url, batchSize: 3 }, { onError: "deadLetter" });
  expect(taken().map(({ body }) => body)).toEqual(["[1]", "[3]"]);
  expect(dead).toMatchObject([{ raw: 2, cause: expect.stringMatching(/422 .*: because/) }]);
});

test.each([301, 401, 404])("%i is no record's fault, and ends the run", async (status) => {
  const { url } = await webhook(() => status);
  await expect(send([1], { url: `${url}/secret-path` }, { onError: "skip" })).rejects.toThrow(
    `${url} answered ${status}`,
  );
});

test("a replay through an added filter gives no record the key of another", async () => {
  const { url, taken } = await webhook((value) => (value === 2 ? 422 : 200));
  const stateDir = scratch();
  await expect(send([1, 2, 3], { url }, { stateDir })).rejects.toThrow("422");
  await send([1, 2, 3], { url }, { stateDir, steps: [filter(({ value }) => value > 2)] });
  const keys = new Set(taken().map(({ key }) => key));
  expect([taken().map(({ body }) => body), keys.size]).toEqual([["1", "3"], 2]);
});
