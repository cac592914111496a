import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { summarize } from "../../../cli/status/summary.ts";
import { statusTables } from "../../../cli/status/tables.ts";
import { recordContents } from "../../../filters/record-format.ts";
import { below, chartOf, HOUR, judged, later } from "../../filters/environment.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice } from "../../support/sluice.ts";

const plain = (text: string) => text.replace(/\p{Cc}\[\d+m/gu, "");

test("shows what is offered, accepted and running, and why they differ", () => {
  const before = judged({ app: "r.io/app:1", old: "r.io/old:1" }).record;
  const { record } = judged({ app: "r.io/app:2" }, { app: [below("2")] }, { record: before });
  const annotations = { "sluice.dev/findings": '{"errors": [], "warnings": ["a typo"]}' };
  const conditions = [{ type: "Ready", status: "False", message: "the claim is unbound" }];
  const resources = [
    {
      metadata: { name: "rooms" },
      spec: { service: "app", replicas: 2 },
      status: { phase: "Running", replicas: 2, readyReplicas: 2, image: "r.io/app:1" },
    },
    {
      metadata: { name: "plain" },
      spec: { replicas: 1 },
      status: { phase: "Pending", conditions },
    },
  ];
  const summary = summarize("prod", resources, {
    metadata: { annotations },
    ...recordContents(record),
  });
  expect(plain(statusTables([summary], false, later(3 * HOUR).getTime()))).toBe(`\
DEPLOYMENT   PHASE     READY   OFFERED   ACCEPTED   RUNNING   REASON
rooms        Running   2/2     app:2     app:1      app:1     r.io/app:2 is rejected: version "2" is not below 2
plain        Pending   0/1     -         -          -         the claim is unbound

SERVICE   VERDICT     OFFERED   ACCEPTED   SINCE   REASON
app       rejected    app:2     app:1      3h      version "2" is not below 2
old       withdrawn   -         old:1      -

warning: a typo
`);
});

test("says so when the record is unreadable", () => {
  const { errors } = summarize("prod", [], { metadata: {}, data: { "accepted.json": "{" } });
  expect(errors).toEqual([expect.stringContaining("is damaged")]);
});

test("without a cluster, says what is missing", async () => {
  const { code, stderr } = await sluice(["status"], {
    env: { KUBECONFIG: join(scratch(), "none") },
  });
  expect(code).toBe(2);
  expect(stderr).toMatch(/^.*error:.*none.*\n$/);
});

test("warns of offers that the gate has not decided on", () => {
  const chart = { good: "a:1", bad: "b:2", broken: "[" };
  const stored = { metadata: {}, ...recordContents(judged(chart, { "*": [below("2")] }).record) };
  const warnings = (data, record?) => summarize("prod", [], record, [chartOf(data)]).warnings;
  expect(warnings(chart, stored)).toEqual([]);
  expect(warnings({ ...chart, bad: "b:3" }, stored)).toEqual([
    expect.stringContaining('for "bad":'),
  ]);
  expect(warnings(chart)).toEqual([expect.stringContaining('"bad", "broken", "good"')]);
});

test.each([
  [{ observedGeneration: -1 }, "the operator has not seen it"],
  [
    {
      phase: "Running",
      conditions: [{ type: "StateReady", status: "False", message: "cannot shrink" }],
    },
    "cannot shrink",
  ],
  [
    {
      phase: "Running",
      conditions: [{ type: "Ready", status: "True", reason: "Restarted", message: "exit code 1" }],
    },
    "exit code 1",
  ],
])("the status %j is explained, whatever the release", (status, problem) => {
  for (const spec of [{ replicas: 1 }, { replicas: 1, service: "room" }]) {
    const stored = { metadata: {}, ...recordContents(judged({ rooms: "a:1" }).record) };
    const summary = summarize("prod", [{ metadata: { name: "a" }, spec, status }], stored);
    const text = statusTables([summary], false, 0);
    expect(text).toContain(problem);
    expect(text.includes('did you mean "rooms"?')).toBe("service" in spec);
  }
});

test("--kubeconfig and --context pick the cluster, and a refusal names the context", async () => {
  const server = createServer((_, response) => response.writeHead(404).end()).listen(
    0,
    "127.0.0.1",
  );
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const config = JSON.stringify({
    "current-context": "absent",
    contexts: [{ name: "lab", context: { cluster: "lab" } }],
    clusters: [{ name: "lab", cluster: { server: `http://127.0.0.1:${server.address().port}` } }],
  });
  const flags = ["--kubeconfig", join(scratch({ config }), "config"), "--context", "lab"];
  expect(await sluice(["status", ...flags])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('install Sluice (the context is "lab"'),
  });
});
