import { Duplex } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { connectTo } from "../../engine/monitor/tap-server.ts";
import { tail } from "../../report/tail.ts";
import { TapRefused } from "../../report/tap.ts";
import { fedEngine } from "../engine/monitor/fed.ts";

function following(replicas: () => object | undefined, request = {}) {
  const done = new AbortController();
  onTestFinished(() => done.abort());
  const events = [];
  const list = async () => replicas() && new Map(Object.entries(replicas()));
  const ended = (async () => {
    for await (const event of tail(list, request, done.signal)) events.push(event);
  })();
  const of = (type, field = "replica") =>
    events.filter((event) => event.type === type).map((event) => event[field]);
  return { ended, of };
}

test("follows each replica, through a restart, until none will run", async () => {
  const [a, b, restarted] = [fedEngine(), fedEngine(), fedEngine()];
  let replicas = { a: connectTo(a.engine), b: connectTo(b.engine) };
  const { ended, of } = following(() => replicas);
  await expect.poll(() => of("open")).toEqual(["a", "b"]);
  await a.feed([{ value: 1 }]);
  await b.feed([{ value: 2 }]);
  await b.engine.stop();
  replicas = { ...replicas, b: connectTo(restarted.engine) };
  await expect.poll(() => of("open")).toEqual(["a", "b", "b"]);
  await restarted.feed([{ value: 3 }]);
  replicas = undefined;
  await Promise.all([a.engine.stop(), restarted.engine.stop()]);
  await ended;
  expect(of("record", "value")).toEqual(["1", "2", "3"]);
  expect(of("lost").sort()).toEqual(["a", "b", "b"]);
});

test("a node that no replica has is an error, and one that some have is not", async () => {
  const old = connectTo(fedEngine().engine);
  const fresh = connectTo(fedEngine({ sinks: { more: { write: () => undefined } } }).engine);
  const { ended } = following(() => ({ a: old, b: old }), { at: "more" });
  await expect(ended).rejects.toThrow(TapRefused);
  const { of } = following(() => ({ old, fresh }), { at: "more" });
  await expect.poll(() => [of("open"), of("lost")]).toEqual([["fresh"], ["old"]]);
});

test("a user who is refused is not kept waiting", async () => {
  const denied = () => Promise.reject(Object.assign(new Error("forbidden"), { code: 403 }));
  await expect(following(() => ({ denied })).ended).rejects.toThrow("forbidden");
});

test.each([
  ["other text", "HTTP/1.1 400 private\r\n"],
  [
    "a value that is not JSON",
    `{"type":"record","node":"a","key":null,"timestamp":0,"value":"}"}\n`,
  ],
  ["a line with no end", "x".repeat(5 * 2 ** 20)],
])("%s is not taken for a tap's answer", async (_, answer) => {
  const stranger = async () => {
    const connection = new Duplex({ read: () => undefined, write: (_, __, done) => done() });
    connection.push(answer);
    return connection;
  };
  const { of } = following(() => ({ stranger }));
  await expect.poll(() => of("lost", "cause")).toEqual(["what answers is not an engine's tap"]);
});
