// A real API server makes neither tokens of this size, nor outages on demand.
import { randomBytes } from "node:crypto";
import { expect, onTestFinished, test, vi } from "vitest";
import { clusterReviews } from "../../../operator/portal/access/reviews.ts";
import { servePortal } from "../../../operator/portal/server.ts";

const accepted = { status: { authenticated: true, allowed: true, user: { username: "ann" } } };

async function portal(request) {
  const key = randomBytes(32);
  const failed = vi.fn();
  const server = await servePortal({
    port: 0,
    source: { ready: () => true, namespaces: () => [] },
    signIn: {
      reviews: clusterReviews({ request }),
      signOuts: { lastOf: async () => 0, add: () => Promise.reject(new Error("no answer")) },
    },
    key: async () => key,
    failed,
  });
  onTestFinished(() => server.close().closeAllConnections());
  const api = `http://127.0.0.1:${server.address().port}/api`;
  const headers = { "content-type": "application/json" };
  return {
    failed,
    signIn: (token) =>
      fetch(`${api}/session`, { method: "POST", headers, body: JSON.stringify({ token }) }),
    visit: (cookies: string[], path = "/navigation", method = "GET") =>
      fetch(api + path, {
        method,
        headers: { cookie: cookies.map((one) => one.split(";")[0]).join("; ") },
      }),
  };
}

test("the longest token fits into cookies that a browser keeps, for eight hours", async () => {
  const token = "t".repeat(8192);
  const { signIn, visit } = await portal(async ({ body }) =>
    body.spec.token === token ? accepted : { status: {} },
  );
  const cookies = (await signIn(token)).headers.getSetCookie();
  expect(Math.max(...cookies.map(({ length }) => length))).toBeLessThan(4096);
  expect(await (await visit(cookies)).json()).toMatchObject({ user: "ann" });
  expect((await visit(cookies.slice(0, -1))).status).toBe(401);

  onTestFinished(() => void vi.useRealTimers());
  vi.setSystemTime(Date.now() + 8 * 3600_000 + 1000);
  expect((await visit(cookies)).status).toBe(401);
});

test("an outage lets nobody in, is logged and not shown, and is not remembered", async () => {
  const outage = new Error("no route to 10.0.0.1");
  const request = vi.fn().mockRejectedValueOnce(outage).mockResolvedValue(accepted);
  const { signIn, failed } = await portal(request);
  const refused = await signIn("token");
  expect([refused.status, refused.headers.getSetCookie()]).toEqual([503, []]);
  expect(await refused.text()).not.toContain("10.0.0.1");
  expect(failed).toHaveBeenCalledExactlyOnceWith(outage);
  expect((await signIn("token")).status).toBe(204);
});

test("a sign-out that cannot be noted is logged, and still takes the browser's cookies", async () => {
  const { signIn, visit, failed } = await portal(async () => accepted);
  const cookies = (await signIn("token")).headers.getSetCookie();
  const { status, headers } = await visit(cookies, "/session", "DELETE");
  expect([status, failed.mock.calls.length]).toEqual([503, 1]);
  expect(headers.getSetCookie()[0]).toMatch(/^__Host-sluice=;.*1970/);
});

test("reviews are shared, take turns, and are refused past their limit", async () => {
  const { promise, resolve } = Promise.withResolvers();
  const request = vi.fn(() => promise);
  const { userOf } = clusterReviews({ request });
  const tokens = Array.from({ length: 216 }, (_, index) => `token-${index}`);
  const users = Promise.all([...tokens, ...tokens].map(userOf));
  await expect(userOf("one more")).rejects.toMatchObject({ status: 429 });
  expect(request).toHaveBeenCalledTimes(16);
  resolve(accepted);
  expect(await users).toHaveLength(432);
  expect(request).toHaveBeenCalledTimes(216);
});
