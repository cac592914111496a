import { expect, onTestFinished, test, vi } from "vitest";
import { addressOf, ask } from "../../../operator/engines/ask.ts";
import { History } from "../../../report/history.ts";
import { reportOf, serveEngine } from "./stand-in.ts";

async function asking(answer, nodes = false) {
  const { close, ...address } = await serveEngine(answer);
  onTestFinished(close);
  return ask(address, { nodes });
}

test("a report is asked for with its nodes, or without", async () => {
  const paths = [];
  const report = reportOf({ read: 7 });
  const engine = ({ url }, response) => response.end(paths.push(url) && JSON.stringify(report));
  expect([await asking(engine), await asking(engine, true)]).toEqual([{ report }, { report }]);
  expect(paths).toEqual(["/status?nodes=false", "/status"]);
});

function endless(response) {
  const more = () => response.write("secret".repeat(1000), (error) => error ?? more());
  more();
}

const UPGRADE = "HTTP/1.1 101 secret\r\nconnection: upgrade\r\nupgrade: secret\r\n\r\n";

test.for([
  ["404", (response) => response.writeHead(404).end("secret"), "NoReport", "too old"],
  [
    "a redirect",
    (response) => response.writeHead(302, { location: "/secret" }).end(),
    "NoReport",
    "not an engine's",
  ],
  ["text", (response) => response.end("secret"), "NoReport", "not JSON"],
  ["other JSON", (response) => response.end('{"read":"secret"}'), "NoReport", "not an engine's"],
  [
    "deep JSON",
    (response) => response.end("[".repeat(8000) + "]".repeat(8000)),
    "NoReport",
    "not an engine's",
  ],
  ["a later version", (response) => response.end('{"version":2}'), "NoReport", "upgrade"],
  ["no end", endless, "NoReport", "larger than 16384 bytes"],
  ["no HTTP", (response) => response.socket.end("secret\r\n"), "Unreachable", "fails"],
  ["an upgrade", (response) => response.socket.write(UPGRADE), "Unreachable", "fails"],
  [
    "half a body",
    (response) => response.write("{", () => response.destroy()),
    "Unreachable",
    "fails",
  ],
])(
  "an answer of %s is a problem, in words that quote none of it",
  async ([, answer, reason, words]) => {
    const result = await asking((_, response) => answer(response));
    expect(result).toEqual({ problem: { reason, message: expect.stringContaining(words) } });
    expect(result.problem.message).not.toContain("secret");
  },
);

test.for([
  ["never begins", (_, then) => then()],
  ["never ends", (response, then) => response.write("{", () => setImmediate(then))],
])("an answer that %s is given up after 5 s", async ([, answer]) => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const { problem } = await asking((_, response) =>
    answer(response, () => vi.advanceTimersByTime(5000)),
  );
  expect(problem).toEqual({ reason: "Unreachable", message: "it does not answer within 5 s" });
});

test("only an engine that runs, and has an IP address, is asked", () => {
  const pod = ({ args = ["engine"], podIP = "::1", state = { running: {} } }) => ({
    spec: { containers: [{ name: "main", args, ports: [{ name: "metrics", containerPort: 1 }] }] },
    status: { podIP, containerStatuses: [{ name: "main", state }] },
  });
  expect(addressOf(pod({}))).toEqual({ host: "::1", port: 1 });
  for (const other of [{ args: ["config"] }, { podIP: "" }, { podIP: "a.test" }, { state: {} }]) {
    expect(addressOf(pod(other))).toBeUndefined();
  }
});

test("a history keeps the last sample of each step for 15 minutes, and its gaps", () => {
  const history = new History(60_000);
  const sample = (minute, more?) => ({
    time: minute * 60_000,
    readRate: minute,
    writeRate: 2,
    errorRate: 3,
    ...more,
  });
  for (const minute of [1, 2, 10, 14, 14.5]) history.add(sample(minute));
  history.add(sample(18, { lag: 0 }));
  expect(history.samples(18 * 60_000)).toEqual([sample(10), sample(14.5), sample(18, { lag: 0 })]);
});
