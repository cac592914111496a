import { expect, test, vi } from "vitest";
import { Events } from "../../operator/kube/index.ts";
import { StreamDeployments } from "../../operator/stream-deployments.ts";
import { scene } from "../operator/gate/scene.ts";
import { startOperator, useApiServer } from "../rig/api-server.ts";
import { capped, expectWithin, nodeOptions } from "./cap.ts";
import { names, nested, times, type Trial, tryTable } from "./table.ts";
import { oneByOne } from "./trials.ts";

const api = useApiServer();

/** The chart's memory limit, and the heap that Node takes for itself under that. */
const POD = { heap: 256, memory: 512, seconds: 60 };

/** An input acts in a namespace of its own, or on the portal, and gives what came of it. */
const operator: Trial = {
  within: /^$/,
  async run(inputs) {
    const scenes = await Promise.all(inputs.map(() => scene(api)));
    const namespaces = scenes.map(({ namespace }) => `--namespace=${namespace}`);
    const flags = ["--settle-time=0s", "--engine-image=sluice:1", "--portal-port=0"];
    vi.stubEnv("NODE_OPTIONS", nodeOptions(POD));
    const starting = startOperator(api, [...namespaces, ...flags]);
    vi.unstubAllEnvs();
    const { child, exited, logs } = await starting;
    const portal = `http://127.0.0.1:${logs().find(({ msg }) => msg === "starting").portalPort}`;
    const said = [];
    for (const [index, input] of inputs.entries()) {
      const ended = exited.then((how) => expectWithin(POD, how));
      said.push(String(await Promise.race([input({ ...scenes[index], portal }), ended])));
    }
    child.kill();
    expectWithin(POD, await exited);
    return said;
  },
};

const eventually = (look: () => Promise<unknown>) =>
  vi.waitUntil(look, { timeout: 100_000, interval: 100 });

const pipeline = (more: object) => ({
  sources: [{ generator: {} }],
  sinks: [{ console: {} }],
  ...more,
});

/** Applies a spec, and gives the reason and the message of its Ready condition. */
async function judged({ namespace, resource }, spec: object) {
  await api.client.create(StreamDeployments, { metadata: { namespace, name: "limit" }, spec });
  const conditions = await eventually(async () => (await resource("limit")).status?.conditions);
  const { reason, message } = conditions.find(({ type }) => type === "Ready");
  return `${reason} ${message}`;
}

/** Its mistake takes about `length` characters to tell. */
const mistaken = (length: number) => ({
  pipeline: pipeline({ steps: [{ set: { ["a".repeat(length)]: "" } }] }),
});
const CUT = { within: /InvalidSpec .*[^…]$/, past: /InvalidSpec .*…$/, slack: 300 };

const chartOf = (count: number, entry = "app:1") =>
  Object.fromEntries(names(count).map((name) => [name, entry]));

/** A chart whose record has about `size` bytes, in keys of 4,000 that are aliases of one. */
function bulky(size: number) {
  const entries = Math.ceil(size / 1_000_000);
  const aliases = names(Math.round(size / entries / 4000) - 1).map((name) => `${name}: *a\n`);
  return chartOf(entries, `a: &a ${"x".repeat(3990)}\n${aliases.join("")}`);
}

async function stored({ chart, read, events }, size: number) {
  await chart(bulky(size));
  return eventually(async () => {
    const { data, binaryData } = (await read("containerversions-accepted")) ?? {};
    const stalled = (await events("containerversions")).find((one) => /^GateStalled/.test(one));
    return stalled ?? Object.keys(data ?? binaryData ?? {}).join();
  });
}

const signIn = (portal: string, body: object, headers = {}) =>
  fetch(`${portal}/api/session`, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
  });
const status = (send: (size: number, portal: string) => Promise<Response>) => ({
  make:
    (size) =>
    async ({ portal }) =>
      (await send(size, portal)).status,
  within: "401",
});

/** The API server never answers, so that every review waits. */
const crowd = oneByOne(/^0 refused/, async ([ask, count]) => {
  const script = `
    import { clusterReviews } from "./dist/operator/portal/access/reviews.js";
    const reviews = clusterReviews({ request: () => new Promise(() => {}) });
    const codes = [];
    for (let at = 0; at < ${count}; at++) reviews.${ask}.catch(({ status }) => codes.push(status));
    setImmediate(() => console.log(codes.length, "refused", ...new Set(codes)));`;
  return (await capped(["--input-type=module", "-e", script], undefined, POD)).stdout;
});

tryTable("The operator and the portal", operator, {
  "nesting in a field of a spec": {
    make: (depth) => (here) =>
      judged(here, {
        pipeline: pipeline({
          sources: [{ records: { rows: [{ a: JSON.parse(nested(depth - 6)) }] } }],
        }),
      }),
    within: /^(?!InvalidSpec)/,
    past: "more than # levels deep",
    far: 20,
  },
  "a condition's message": { make: (length) => (here) => judged(here, mistaken(length)), ...CUT },
  "an Event's message": {
    make: (length) => async (here) => {
      await judged(here, mistaken(length));
      return eventually(async () =>
        (await here.events("limit")).find((one) => /^Invalid/.test(one)),
      );
    },
    ...CUT,
  },
  "Events of one reason for one change of the chart": {
    make: (count) => async (here) => {
      await here.chart(chartOf(count));
      return eventually(async () => {
        const events = await here.events("containerversions");
        const more = events.find((one) => one.includes("more services"));
        return more ? events.length === 11 && more : events.length === count && "each has one";
      });
    },
    within: "each has one",
    past: /and (2|990) more services/,
    slack: 1,
  },
  "the annotation `sluice.dev/verdicts`": {
    make: (size) => async (here) => {
      await here.filter({ "*": [{ type: "exact", key: "version", value: "2" }] });
      // A verdict takes about 285 bytes.
      await here.chart(chartOf(Math.round(size / 285)));
      const text = await eventually(async () => (await here.annotations())["sluice.dev/verdicts"]);
      return `${text.length} ${JSON.parse(text).truncated}`;
    },
    within: /^[56]\d{4} undefined/,
    past: /^(64\d|65[0-4])\d\d cut to fit/,
    slack: 8000,
    far: 3,
  },
  "the annotation `sluice.dev/judged`": {
    make: (size) => async (here) => {
      // The copy has the key in brackets, and two line ends.
      await here.chart({ app: "app:1".padEnd(size - "[app]\n\n".length) });
      const isStamp = (name: string) => name.startsWith("sluice.dev/judged");
      return eventually(async () => Object.keys(await here.annotations()).find(isStamp));
    },
    within: /judged$/,
    past: /judged-digest$/,
    far: 3,
  },
  "`containerversions-accepted`, as plain text": {
    make: (size) => (here) => stored(here, size),
    within: /^accepted.json$/,
    past: "accepted.json.gz",
    slack: 100_000,
    far: 5,
  },
  "that record before compression": {
    make: (size) => (here) => stored(here, size),
    within: "accepted.json.gz",
    past: "too large for a ConfigMap",
    slack: 2 ** 20,
    far: 4,
    alone: operator,
  },
  "a token to sign in with": {
    ...status((length, portal) => signIn(portal, { token: "a".repeat(length) })),
    past: "400",
    far: 1.9,
  },
  "the body of a request to the portal": {
    ...status((size, portal) => signIn(portal, { token: "a".padEnd(size - 12) })),
    past: "413",
  },
  "its headers": {
    ...status((size, portal) => signIn(portal, { token: "a" }, { cookie: "a".repeat(size) })),
    past: "431",
    slack: 500,
    far: 1.9,
  },
  "reviews of tokens under way or waiting, for each replica": {
    make: (count) => ["userOf(`token-${at}`)", count],
    past: /refused 429$/m,
    alone: crowd,
  },
  "reviews of rights under way or waiting, for each replica": {
    make: (count) => ["allows({ username: `user-${at}` }, {})", count],
    past: /refused 429$/m,
    far: 3,
    alone: crowd,
  },
  "Events on a page": {
    make: (count) => async (here) => {
      const { namespace, portal, deploy } = here;
      const { metadata } = await deploy("limit", { image: "app:1", desiredStatus: "Stopped" });
      const involvedObject = {
        kind: "StreamDeployment",
        namespace,
        name: "limit",
        uid: metadata.uid,
      };
      for (const name of names(count)) {
        await api.client.create(Events, { metadata: { namespace, name }, involvedObject });
      }
      const cookies = (await signIn(portal, { token: api.token })).headers.getSetCookie();
      const cookie = cookies.map((one) => one.split(";")[0]).join("; ");
      const url = `${portal}/api/namespaces/${namespace}/deployments/limit`;
      return (await (await fetch(url, { headers: { cookie } })).json()).overview.events.length;
    },
    within: /^50$/,
    past: /^50$/,
    far: 4,
  },
  "failing rules that the record lists for a release": {
    make: (count) => async (here) => {
      await here.filter({ "*": names(count).map((value) => ({ type: "exact", key: "a", value })) });
      await here.chart(chartOf(1));
      return eventually(async () => {
        const [entry] = (await here.record())?.services.values() ?? [];
        const others = entry?.waiting?.others;
        return others && `${others.listed.length + 1} and ${others.unlisted} more`;
      });
    },
    within: /^50 and 0 more$/,
    past: /^50 and (1|150) more$/,
    far: 4,
  },
  "tails that a user has open, for each replica": {
    make: (count) => async (here) => {
      const { namespace, portal, deploy } = here;
      await deploy("limit", { image: "app:1", desiredStatus: "Stopped" });
      const cookies = (await signIn(portal, { token: api.token })).headers.getSetCookie();
      const cookie = cookies.map((one) => one.split(";")[0]).join("; ");
      const url = `${portal}/api/namespaces/${namespace}/deployments/limit`;
      await eventually(async () => (await fetch(url, { headers: { cookie } })).ok);
      const headers = { cookie, "content-type": "application/json" };
      const tails = await Promise.all(
        times(count, () => fetch(`${url}/tail`, { method: "POST", headers, body: "{}" })),
      );
      await Promise.all(tails.map(({ body }) => body.cancel()));
      return [...new Set(tails.map(({ status }) => status))].sort().join();
    },
    within: /^200$/,
    past: /429$/,
    far: 4,
  },
});

test("what one namespace can store does not stop the operator for another", async () => {
  const large = (end: string) => ({ type: "regex", key: "a", value: `(?:abcd){1000}${end}` });
  const rules = Object.fromEntries(
    names(20).map((name) => [name, times(256, (at) => large(`${name}-${at}`))]),
  );
  const refusing =
    (chart: Record<string, string>, filter = {}) =>
    async (here) => {
      await here.filter(filter);
      await here.chart(chart);
      return eventually(async () => (await here.verdicts()).errors?.[0]);
    };
  const doubling = `'aaaaaaaaaa'${".replace('a', 'aaaaaaaaaa')".repeat(12)}`;
  const said = await operator.run([
    refusing({ app: `a: [${"1,".repeat(500_000)}]` }),
    refusing({ n0: "app:1" }, JSON.stringify(rules)),
    (here) => judged(here, { pipeline: pipeline({ steps: [{ map: doubling }] }) }),
    async ({ chart, accepted }) => {
      await chart({ app: "app:1" });
      return eventually(() => accepted("app"));
    },
  ]);
  expect(said).toEqual([
    expect.stringContaining("punctuation marks"),
    expect.stringContaining("instructions in all"),
    expect.stringContaining("RollingOut"),
    "app:1",
  ]);
});
