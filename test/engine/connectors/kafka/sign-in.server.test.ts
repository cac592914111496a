import { createPrivateKey } from "node:crypto";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { mkdtempSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { expect, onTestFailed, onTestFinished, test } from "vitest";
import { kafkaSink, kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { Cluster } from "../../../../engine/kafka/cluster.ts";
import { rotatingTls } from "../../../../engine/kafka/tls.ts";
import { aggregate } from "../../../../engine/steps/aggregate.ts";
import { keyBy } from "../../../../engine/steps/records.ts";
import { outputOf } from "../../../support/command.ts";
import { kafka, unique } from "../../../support/kafka.ts";
import { scratch } from "../../../support/scratch.ts";
import { engineOver, readAll, readings } from "../drive.ts";
import { jwt, tokenServer } from "./token-server.ts";

const at = (offset: number) => [`127.0.0.1:${Number(kafka.brokers[0].split(":")[1]) + offset}`];
const pemsIn = (folder: string) => {
  const [cert, key] = ["cert", "key"].map((name) => readFileSync(`${folder}/${name}.pem`, "utf8"));
  return { ca: cert, cert, key };
};
const rig = pemsIn(kafka.folder);
const key = createPrivateKey(rig.key);
/** Here a session lasts as long as its token. */
const LASTING = { brokers: at(2) };
/** Here it lasts 2 s. */
const RENEWING = { brokers: at(3), tls: { ca: rig.ca } };
/** On a busy machine, so many sign-ins leave the broker little time for anything else. */
const PATIENT = { interval: 300, timeout: 180_000 };

/** A Secret's volume, whose files the kubelet replaces all at once by moving the link `..data`. */
function secretVolume(files: Record<string, string>) {
  const folder = scratch();
  function swap(next: Record<string, string>) {
    const data = mkdtempSync(join(folder, "..2027"));
    for (const [name, text] of Object.entries(next)) writeFileSync(join(data, name), text);
    symlinkSync(data, join(folder, "..data_tmp"));
    renameSync(join(folder, "..data_tmp"), join(folder, "..data"));
  }
  swap(files);
  const paths = Object.fromEntries(Object.keys(files).map((name) => [name, join(folder, name)]));
  for (const [name, path] of Object.entries(paths)) symlinkSync(`..data/${name}`, path);
  return { paths, swap };
}

/** Counts the sign-ins that open connections have repeated, by mechanism. */
function watchRenewals() {
  const renewals = new Map<string, number>();
  const seen = ({ type, instance }) => {
    if (type !== "connection") return;
    instance.on("sasl:authentication:extended", (bytes: Buffer) => {
      // Only SCRAM's last answer has any bytes.
      const mechanism = bytes.length > 0 ? "SCRAM" : "OAUTHBEARER";
      renewals.set(mechanism, (renewals.get(mechanism) ?? 0) + 1);
    });
  };
  subscribe("plt:kafka:instances", seen);
  onTestFinished(() => void unsubscribe("plt:kafka:instances", seen));
  return (mechanism: string) => renewals.get(mechanism) ?? 0;
}

/** A group that numbers its records, exactly once. */
async function counter(connection: object) {
  const [input, output] = await Promise.all(
    ["in", "out"].map((name) => kafka.topic(name, { partitions: 1 })),
  );
  const source = kafkaSource({ ...connection, topic: input, group: unique("group") });
  const { engine, messages } = engineOver(source, {
    job: false,
    steps: [keyBy(() => "all"), aggregate({ aggregates: { n: { fn: "count" } } })],
    sinks: { out: kafkaSink({ ...connection, topic: output }) },
  });
  onTestFailed(() => console.log(messages.join("\n")));
  engine.start();
  let [written, fedAt] = [0, -1];
  const poll = (read: () => unknown) =>
    expect.poll(async () => engine.status.error ?? (await read()), PATIENT);
  return {
    log: () => messages.join("\n"),
    /** Keeps transactions going until `reached`. */
    async feedUntil(reached: () => unknown) {
      await poll(async () => {
        if (fedAt < engine.status.batch) {
          fedAt = engine.status.batch;
          await kafka.write(input, readings(3, (written += 3)));
        }
        return Boolean(reached());
      }).toBe(true);
    },
    async expectExact() {
      const numbers = async () => (await kafka.values(output)).map(({ n }) => n);
      await poll(numbers).toEqual(Array.from({ length: written }, (_, index) => index + 1));
    },
    committed: () => engine.status.batch,
  };
}

test("groups stay exact while sessions, tokens and their issuers come and go", async () => {
  const renewals = watchRenewals();

  async function withEndpoint() {
    const server = await tokenServer({ key, seconds: 3 });
    const extensions = { logicalCluster: "lkc-1", identityPoolId: "pool-1" };
    const group = await counter({ ...RENEWING, sasl: { ...server.sasl, extensions } });
    await group.feedUntil(() => group.committed() > 3 && renewals("OAUTHBEARER") > 5);

    // As when an assumed role gets another session name.
    server.claims = { sub: "ANONYMOUS" };
    await group.feedUntil(() => group.log().includes("Cannot change principals"));

    server.answer = [503, "down"];
    await group.feedUntil(() => group.log().includes("no token from sasl.tokenUrl"));
    server.answer = undefined;
    await group.expectExact();
    for (const token of server.issued) expect(group.log()).not.toContain(token.split(".")[2]);
  }

  async function withFile() {
    const { paths, swap } = secretVolume({ token: await jwt(3600, {}, key) });
    const sasl = { mechanism: "OAUTHBEARER", tokenFile: paths.token };
    const group = await counter({ ...RENEWING, sasl });
    await group.feedUntil(() => group.committed() > 1);
    const token = await jwt(3600, {}, key);
    writeFileSync(paths.token, token.slice(0, -20));
    await group.feedUntil(() => group.log().includes("refused the token"));
    swap({ token });
    await group.expectExact();
    expect(group.log()).not.toContain(token.slice(-60, -20));
  }

  async function withPassword() {
    const sasl = { mechanism: "SCRAM-SHA-256", username: "admin", password: "admin-secret" };
    const cluster = new Cluster({ ...RENEWING, topic: "", sasl }, ".");
    onTestFinished(() => cluster.close());
    const renewed = () => cluster.describe("none").then(() => renewals("SCRAM"));
    await expect.poll(renewed, PATIENT).toBeGreaterThan(1);
  }

  await Promise.all([withEndpoint(), withFile(), withPassword()]);
});

test("a token that lasts a year is not presented again at once", async () => {
  const renewals = watchRenewals();
  const { sasl } = await tokenServer({ key, seconds: 365 * 86_400 });
  const topic = await kafka.topic("in");
  await kafka.write(topic, readings(3));
  const { values } = await readAll(kafkaSource({ ...LASTING, topic, sasl }));
  expect([values.length, renewals("OAUTHBEARER")]).toEqual([3, 0]);
});

test.each([
  [{ key, claims: { aud: "mail" } }, {}, /invalid_token.*from "rig", for "mail". Check sasl.scope/],
  [{}, {}, /The broker .* refused the token: .*invalid_token/],
  [{ key }, { clientSecret: "n0t-this" }, /401 Unauthorized: invalid_client.*Check sasl.clientId/],
])("a refused credential ends the run, and is not shown: %#", async (behaviour, wrong, message) => {
  const server = await tokenServer(behaviour);
  const sasl = { ...server.sasl, ...wrong };
  const error = await readAll(kafkaSource({ ...LASTING, topic: "any", sasl })).catch((it) => it);
  expect(error.message).toMatch(message);
  for (const secret of [sasl.clientSecret, ...server.issued]) {
    expect(inspect(error, { depth: null })).not.toContain(secret);
  }
});

test("MSK's token has a form that Kafka reads, though this broker trusts none", async () => {
  const keys = { accessKeyId: "dummy", secretAccessKey: "dummy" };
  const sasl = { mechanism: "AWS_MSK_IAM", region: "eu-west-1", ...keys };
  await expect(readAll(kafkaSource({ ...RENEWING, topic: "any", sasl }))).rejects.toThrow(
    /invalid_token.*Allow kafka-cluster:Connect/,
  );
});

async function strangersPems(algorithm: string[]) {
  const folder = scratch();
  const files = ["-keyout", join(folder, "key.pem"), "-out", join(folder, "cert.pem")];
  await outputOf("openssl", ["req", "-x509", "-nodes", "-subj", "/CN=a", ...algorithm, ...files]);
  return pemsIn(folder);
}

test("a new connection uses rotated certificates, unless they are half written", async () => {
  const stranger = await strangersPems(["-newkey", "ed25519"]);
  const { paths, swap } = secretVolume(stranger);
  const cluster = new Cluster({ brokers: at(4), topic: "", tls: paths }, ".");
  onTestFinished(() => cluster.close());
  const [host, port] = at(4)[0].split(":");
  const connect = () => {
    const route = { broker: { host, port: Number(port) }, line: unique("line") };
    return cluster.send(route, { to: "test", needs: "" }, (client) =>
      client.ask("metadata", [], false, false, false),
    );
  };

  await expect(connect()).rejects.toThrow("cannot be reached with TLS");
  swap({ ...stranger, ca: rig.ca });
  await expect(connect()).rejects.toThrow(/TLS|tls/);
  swap(rig);
  await connect();

  const warnings: string[] = [];
  const tls = rotatingTls(paths, ".", { info() {}, warn: (line) => void warnings.push(line) });
  const whole = tls.secureContext;
  for (const [change, reason] of [
    [{ ca: "" }, "tls.ca names a file that is not PEM"],
    [{ ca: stranger.ca + rig.ca.slice(0, 200) }, "tls.ca is cut off"],
    [{ cert: rig.cert.slice(0, -5) }, "tls.cert is cut off"],
    [{ key: stranger.key }, "tls.key is not the key of tls.cert"],
  ]) {
    swap({ ...rig, ...change });
    await connect();
    expect([tls.secureContext, tls.secureContext].every((one) => one === whole)).toBe(true);
    expect(warnings.splice(0)).toEqual([expect.stringContaining(reason)]);
  }
  swap({});
  await connect();
});
