import { createHash } from "node:crypto";
import { once } from "node:events";
import { globSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratch } from "../support/scratch.ts";
import { ROOT, sluice } from "../support/sluice.ts";

test("the examples pass their own tests, without a warning", async () => {
  const { code, stdout, stderr } = await sluice(["test", "examples"]);
  expect({ code, stderr }, stdout).toEqual({ code: 0, stderr: "" });
  expect(stdout).not.toContain("warning:");
  const files = globSync("examples/**/*.test.yaml", { cwd: ROOT });
  expect(files.length).toBeGreaterThanOrEqual(6);
  expect(stdout.match(/^examples.*/gm).sort()).toEqual(files.sort());
});

test("the price feed's module subscribes, and connects again when the feed drops it", async () => {
  const subscriptions = [];
  // Each connection gets one quote, in a WebSocket frame of under 126 bytes.
  const server = createServer().on("upgrade", async ({ headers }, socket) => {
    const accept = createHash("sha1")
      .update(`${headers["sec-websocket-key"]}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`)
      .digest("base64");
    socket.on("error", () => undefined);
    socket.write(
      `HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
    );
    const [frame] = await once(socket, "data");
    const text = frame.subarray(6).map((byte, at) => byte ^ frame[2 + (at % 4)]);
    const traded = subscriptions.push(JSON.parse(text));
    const quote = { event: "quote", zone: "north", at: "2026-04-01", perMWh: "1.5", traded };
    const payload = Buffer.from(JSON.stringify(quote));
    socket.end(Buffer.concat([Buffer.from([0x81, payload.length]), payload]));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());

  const { code, stdout, stderr } = await sluice(
    ["run", "-f", join(ROOT, "examples/price-feed"), "--dry-run", "--count", "2"],
    { cwd: scratch(), env: { FEED_URL: `ws://127.0.0.1:${server.address().port}` } },
  );
  expect(code, stderr).toBe(0);
  expect(subscriptions[0]).toEqual({ follow: ["north", "south"] });
  expect(stdout.trim().split("\n").map(JSON.parse)).toMatchObject(
    [1, 2].map((traded) => ({ _sink: "prices", _key: "north", _value: { perMWh: 1.5, traded } })),
  );
});
