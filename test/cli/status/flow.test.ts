import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { summarize } from "../../../cli/status/summary.ts";
import { statusTables } from "../../../cli/status/tables.ts";
import { fitted } from "../../../cli/status/watch.ts";
import { nodeReport, NOW, report } from "../../report/sample.ts";
import { jsonLines } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, sluice, startNode, startSluice } from "../../support/sluice.ts";

const plain = (text: string) => text.replace(/\p{Cc}\[\d+m/gu, "");

const rooms = (flowing) => ({
  metadata: { name: "rooms", namespace: "default" },
  spec: { replicas: 2, pipeline: {} },
  status: { phase: "Running", conditions: [{ type: "Flowing", ...flowing }] },
});
const PROCESSING = { status: "True", reason: "Processing", message: "records flow" };

function tables(resource, engines, detailed = false) {
  const summary = summarize("default", [{ ...resource, engines }], undefined);
  const text = plain(statusTables([summary], false, NOW, detailed));
  return text.slice(text.indexOf("PIPELINE"));
}

test("shows the pipeline, each replica and each node", () => {
  const replica = (pod, partition, watermark, more) => {
    const heldBy = { node: "source:clicks", partition, quietFor: 180_000 };
    const nodes = [
      nodeReport("source:clicks", {
        kind: "kafka",
        in: 9000,
        out: 9000,
        rate: 600,
        lag: 5,
        watermark,
        heldBy,
      }),
      nodeReport("step:window", { in: 9000, out: 2, rate: 0.02, late: 1, watermark, heldBy }),
    ];
    return { pod, report: report({ readRate: 600, writeRate: 0.02, lag: 5, nodes, ...more }) };
  };
  const engines = [
    replica("rooms-0", "partition 0", NOW, { committedAt: NOW - 3000 }),
    replica("rooms-1", "partition 1", NOW - 200_000, {
      errors: 4,
      lastError: { node: "step:window", at: NOW - 7000 },
    }),
  ];
  expect(tables(rooms(PROCESSING), engines, true)).toMatchInlineSnapshot(`
    "PIPELINE   FLOWING      IN/S    OUT/S   LAG   ERRORS   LAST COMMIT   NOTE
    rooms      Processing   1,200   0.04    10    4        3s ago        a record failed at step:window 7s ago

    REPLICA   PHASE     IN/S   OUT/S   LAG   ERRORS   LAST COMMIT   NOTE
    rooms-0   running   600    0.02    5     0        3s ago
    rooms-1   running   600    0.02    5     4        never         a record failed at step:window 7s ago

    NODE            KIND     IN       OUT      OUT/S   ERRORS   LATE   LAG   WATERMARK              HELD BY
    source:clicks   kafka    18,000   18,000   1,200   0        0      10    2025-01-01T11:56:40Z   partition 1, quiet for 3m
    step:window     window   18,000   4        0.04    0        2      -     2025-01-01T11:56:40Z   source:clicks, partition 1, quiet for 3m
    "
  `);
});

test("says why data does not flow, and when the figures are those of only some replicas", () => {
  const stalled = { status: "False", reason: "Stalled", message: "input has waited for 6m" };
  const engines = [
    { pod: "rooms-0", report: report() },
    { pod: "rooms-1", problem: "it does not answer\x1b[2J" },
  ];
  expect(tables(rooms(stalled), engines)).toMatch(
    /Stalled .* input has waited for 6m; only 1 of 2 replicas are counted \(rooms-1: it does not answer\\x1b\[2J\)/,
  );
  expect(tables(rooms(stalled), [])).toContain("no engine runs");
});

/** An API server with one pod, which answers a path that ends like a key of `codes` with that code. */
async function apiServer(codes: Record<string, number>) {
  const pod = {
    metadata: {
      name: "rooms-0",
      namespace: "default",
      labels: { "sluice.dev/deployment": "rooms" },
    },
    spec: {
      containers: [
        { name: "main", args: ["engine"], ports: [{ name: "metrics", containerPort: 9090 }] },
      ],
    },
    status: { podIP: "127.0.0.1", containerStatuses: [{ name: "main", state: { running: {} } }] },
  };
  const lists = { streamdeployments: [rooms(PROCESSING)], pods: [pod], configmaps: [] };
  let asked = 0;
  const server = createServer((request, response) => {
    const last = request.url.split("?")[0].split("/").at(-1);
    const body =
      last === "status" ? report({ readRate: ++asked }) : { metadata: {}, items: lists[last] };
    response.writeHead(codes[last] ?? 200).end(codes[last] ? "no" : JSON.stringify(body));
  }).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  const config = JSON.stringify({
    "current-context": "lab",
    contexts: [{ name: "lab", context: { cluster: "lab" } }],
    clusters: [{ name: "lab", cluster: { server: `http://127.0.0.1:${server.address().port}` } }],
  });
  return ["--kubeconfig", join(scratch({ config }), "config")];
}

test.each([
  [{ status: 404 }, "its engine is too old to give a report"],
  [{ status: 403, portforward: 403 }, "that takes get on pods/proxy or pods/portforward"],
  [{ pods: 403 }, "you may not list pods"],
  [{ configmaps: 403 }, "you may not list ConfigMaps"],
])("with the answers %j, it shows the rest and says what is missing", async (codes, words) => {
  const { code, stdout } = await sluice(["status", ...(await apiServer(codes))]);
  expect(code).toBe(0);
  expect(plain(stdout)).toMatch(/^rooms +Processing /m);
  expect(stdout).toContain(words);
});

test("a name that is not there is an error", async () => {
  const { code, stderr } = await sluice(["status", "room", ...(await apiServer({ room: 404 }))]);
  expect(code).toBe(1);
  expect(stderr).toContain('there is no StreamDeployment "room" in the namespace default');
});

test("--watch asks again, and gives a line of JSON each time", async () => {
  const { output } = startSluice(["status", "--watch", "-o", "json", ...(await apiServer({}))]);
  const rates = () =>
    jsonLines(output.stdout).map(({ namespaces }) => namespaces[0].deployments[0].report.readRate);
  await expect.poll(() => rates().slice(0, 2)).toEqual([1, 2]);
});

test("--watch keeps the top of a tall table in view, and counts wrapped lines", () => {
  const text = `\x1b[1m${"a".repeat(40)}\x1b[22m\n\n${"b".repeat(41)}\nc\n`;
  expect(fitted(text, { rows: 6, columns: 40 })).toBe(text);
  expect(plain(fitted(text, { rows: 5, columns: 40 }))).toBe(
    `${"a".repeat(40)}\n\n… the rest needs a larger window\n`,
  );
});

test("on a terminal, --watch shows an outage once, above the last table", async () => {
  const codes = {};
  const terminal = "--import=data:text/javascript,process.stdout.isTTY=true";
  const args = [terminal, SLUICE, "status", "--watch", ...(await apiServer(codes))];
  const { output } = startNode(args, { env: { TERM: "xterm" } });
  const screen = () => plain(output.stdout.split("\x1b[H\x1b[J").at(-1));
  await expect.poll(screen).toMatch(/^DEPLOYMENT/);
  codes.streamdeployments = 503;
  await expect.poll(screen).toMatch(/^warning: this is out of date: .*\n\nDEPLOYMENT/);
  delete codes.streamdeployments;
  await expect.poll(screen).toMatch(/^DEPLOYMENT/);
  expect(output.stderr).toBe("");
});
