// What is presented to a broker, and what its answers mean. sign-in.server.test.ts has a real one.
import { createHash, createHmac } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { inspect, promisify } from "node:util";
import { ResponseError } from "@platformatic/kafka";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { Interrupted, Outage, PipelineError } from "../../../../engine/errors.ts";
import { SignIn } from "../../../../engine/kafka/sign-in/index.ts";
import { scratch } from "../../../support/scratch.ts";
import { CLIENT, jwt, listen, tokenServer } from "./token-server.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["performance"] }));
afterEach(() => void vi.useRealTimers().unstubAllEnvs());

const pass = (seconds: number) => vi.advanceTimersByTime(seconds * 1000);

/** Signs in to a stand-in for a broker, which takes any token until it is told to refuse. */
function client(sasl: object, { brokers = ["kafka:9092"], baseDir = "." } = {}) {
  const signIn = new SignIn({ brokers, sasl }, baseDir);
  const broker = { heard: "", refusal: "" };
  function exchange(_connection, bytes: Buffer, done) {
    broker.heard = String(bytes);
    if (broker.refusal) done(new ResponseError(36, 2, { "/": [58, broker.refusal] }, {}));
    else done(null, { authBytes: Buffer.alloc(0), sessionLifetimeMs: 0n });
  }
  async function token() {
    await signIn.prepare();
    const { mechanism, authenticate } = signIn.options.sasl;
    await promisify(authenticate)(mechanism, { host: "kafka", port: 9092 }, exchange, "", "", "");
    return /Bearer ([!-~]+)/.exec(broker.heard)[1];
  }
  const failure = () => token().then(expect.unreachable, (error) => error);
  return { signIn, broker, token, failure };
}

test.each([
  [{}, "kafka.sasl: needs exactly one of tokenUrl and tokenFile"],
  [{ tokenUrl: "https://a", clientId: "a" }, "tokenUrl: needs clientId, and exactly one of"],
  [{ tokenUrl: "https://a:b@c", ...CLIENT }, "tokenUrl: cannot hold credentials"],
  [{ tokenFile: "a", scope: "b" }, "scope: has no use beside tokenFile"],
  [{ tokenFile: "a", extensions: { auth: "b" } }, "extensions.auth: is no name"],
  [{ tokenFile: "a", extensions: { a: "b\x01auth=c" } }, "extensions.a: must be one line"],
  [{ mechanism: "AWS_MSK_IAM", accessKeyId: "a" }, "needs both accessKeyId and secretAccessKey"],
  [{ mechanism: "PLAIN", username: "a" }, "kafka.sasl.password"],
])("settings that cannot work are refused: %j", (settings, message) => {
  const sasl = { mechanism: "OAUTHBEARER", ...settings };
  expect(() => kafkaSource({ brokers: ["kafka:9092"], topic: "a", sasl })).toThrow(message);
});

describe("a token endpoint", () => {
  test.each(["header", "form"])("may take the secret in a %s", async (takes) => {
    const server = await tokenServer({ takes });
    const { token, broker } = client({
      ...server.sasl,
      clientSecret: `${CLIENT.clientSecret}\n`,
      scope: "api://kafka/.default more",
      audience: "kafka",
      extensions: { logicalCluster: "lkc-1", identityPoolId: "pool-a,pool-b\n" },
    });
    await token();
    expect(broker.heard.split("\x01")).toEqual([
      ...["n,,", `auth=Bearer ${server.issued[0]}`],
      ...["logicalCluster=lkc-1", "identityPoolId=pool-a,pool-b", "", ""],
    ]);
    expect(server.forms.at(-1)).toMatchObject({
      scope: "api://kafka/.default more",
      audience: "kafka",
    });
    server.forms.length = 0;
    pass(3600);
    await token();
    expect(server.forms).toHaveLength(1);
  });

  test("gets the latest assertion in place of a secret", async () => {
    const server = await tokenServer({ answer: [200, { access_token: "a", expires_in: "600" }] });
    const baseDir = scratch({ jwt: "first\n" });
    const sasl = { ...server.sasl, clientSecret: undefined, assertionFile: "jwt" };
    const { token } = client(sasl, { baseDir });
    await token();
    writeFileSync(join(baseDir, "jwt"), "second");
    pass(299);
    await token();
    pass(2);
    await token();
    expect(server.forms).toEqual(
      ["first", "second"].map((client_assertion) => ({
        grant_type: "client_credentials",
        client_id: CLIENT.clientId,
        client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
        client_assertion,
      })),
    );
  });

  test("is asked once for all connections, and is not missed until the token expires", async () => {
    const server = await tokenServer({ seconds: 100 });
    const { token, failure } = client(server.sasl);
    await Promise.all([token(), token(), token()]);
    pass(49);
    expect([await token()]).toEqual(server.issued);
    pass(2);
    await expect.poll(token).not.toBe(server.issued[0]);

    server.answer = [503, `no: ${CLIENT.clientSecret}`];
    pass(99);
    expect(await token()).toBe(server.issued[1]);
    // An outage stays one, however long it lasts.
    for (const seconds of [2, 3600]) {
      pass(seconds);
      expect(await failure()).toMatchObject({
        name: "Outage",
        message: `no token from sasl.tokenUrl: ${server.origin} answered 503 Service Unavailable`,
      });
    }
    const asked = server.forms.length;
    await failure();
    expect(server.forms).toHaveLength(asked);
    server.answer = undefined;
    pass(1);
    expect(await token()).toBe(server.issued[2]);
  });

  test("that is silent holds up neither a token that is still good, nor a stop", async () => {
    const server = await tokenServer({ seconds: 100 });
    const { signIn, token, failure } = client(server.sasl);
    await token();
    server.answer = "silence";
    pass(51);
    expect([await token()]).toEqual(server.issued);
    pass(50);
    const waiting = failure();
    signIn.close();
    expect(await waiting).toBeInstanceOf(Interrupted);
  });

  const { clientSecret } = CLIENT;
  const echo = `${clientSecret} ${encodeURIComponent(clientSecret)} Basic ${btoa("orders:s3cr+t")}`;
  test.each([
    [401, { error: "invalid_client", error_description: echo }, /\*\*\*\)\. Check sasl.clientId/],
    [400, { error: "invalid_scope", error_description: "No.\r\nTrace" }, /No\). Check sasl.scope/],
    [400, { error: "unauthorized_client" }, /allow that client the grant/],
    [404, `<p>${echo}`, /\(404 Not Found\). Check that sasl.tokenUrl is the token endpoint/],
    [302, "", /302 Found/],
    [200, `<p>${echo}`, /without an access_token/],
    [200, "null", /without an access_token/],
    [200, { access_token: "s3cr\x01auth=b" }, /without an access_token/],
    [200, { access_token: "s3cr".repeat(16_384) }, /at most 64 KiB/],
  ])("that answers %i ends the run, and shows no secret: %#", async (status, body, message) => {
    const server = await tokenServer({ answer: [status, body] });
    const error = await client(server.sasl).failure();
    expect(error).toBeInstanceOf(PipelineError);
    expect(error.message).toMatch(message);
    expect(inspect(error)).not.toMatch(/s3cr|b3JkZXJz/);
  });
});

test("once a token was accepted, refusals are an outage for a minute", async () => {
  const server = await tokenServer();
  const { token, broker, failure } = client(server.sasl);
  const first = await token();
  broker.refusal = `No such key for ${first}`;
  expect(await failure()).toMatchObject({
    name: "Outage",
    message: expect.stringContaining("refused the token: No such key for ***. It is from"),
  });
  broker.refusal = "";
  expect(await token()).not.toBe(first);

  broker.refusal = "Access denied";
  pass(3000);
  expect(await failure()).toBeInstanceOf(Outage);
  pass(59);
  expect(await failure()).toBeInstanceOf(Outage);
  pass(2);
  expect(await failure()).toBeInstanceOf(PipelineError);
});

describe("a token file", () => {
  const fileOf = (baseDir: string) =>
    client({ mechanism: "OAUTHBEARER", tokenFile: "token" }, { baseDir });

  test("is read for each sign-in, and the last token serves while it is empty", async () => {
    const baseDir = scratch({ token: "first\n" });
    const { token } = fileOf(baseDir);
    expect(await token()).toBe("first");
    writeFileSync(join(baseDir, "token"), "");
    expect(await token()).toBe("first");
    for (const next of ["second", "a".repeat(65_536)]) {
      writeFileSync(join(baseDir, "token"), next);
      pass(1);
      await expect.poll(token).toBe(next);
    }
  });

  test("that cannot serve says why", async () => {
    const reason = async (files) => (await fileOf(scratch(files)).failure()).message;
    expect(await reason({})).toContain("sasl.tokenFile is not a readable file (ENOENT)");
    expect(await reason({ "token/a": "" })).toContain("(EISDIR)");
    expect(await reason({ token: await jwt(-7200) })).toMatch(/expired .*h.* ago. Check what/);
    for (const token of ["", '{"access_token": "a"}', "a\nb", "a".repeat(65_537)]) {
      expect(await reason({ token })).toContain("holds no token");
    }
  });
});

describe("MSK's IAM", () => {
  const brokers = ["b-1.orders.a1b2c3.c2.kafka.eu-west-1.amazonaws.com:9098"];
  const mechanism = "AWS_MSK_IAM";
  const keys = { accessKeyId: "AKIDUMMY", secretAccessKey: "dummy", sessionToken: "a/b+c=" };
  const urlOf = (token: string) => new URL(String(Buffer.from(token, "base64url")));

  // The SDK must find nothing of this machine's, and ask no metadata service.
  beforeEach(() => {
    for (const name of Object.keys(process.env)) {
      if (name.startsWith("AWS_")) vi.stubEnv(name, undefined);
    }
    vi.stubEnv("AWS_EC2_METADATA_DISABLED", "true");
    vi.stubEnv("AWS_CONFIG_FILE", "/dev/null");
    vi.stubEnv("AWS_SHARED_CREDENTIALS_FILE", "/dev/null");
  });

  /** Signature Version 4 of a presigned GET. */
  function signatureOf({ host, searchParams }: URL, secret: string): string {
    const hash = (data: string) => createHash("sha256").update(data).digest("hex");
    const hmac = (key, data: string) => createHmac("sha256", key).update(data).digest();
    const signed = [...searchParams].filter(([name]) => !/Signature|User-Agent/.test(name));
    const query = signed.map((pair) => pair.map(encodeURIComponent).join("=")).sort();
    const request = ["GET", "/", query.join("&"), `host:${host}\n`, "host", hash("")].join("\n");
    const scope = searchParams.get("X-Amz-Credential").split("/").slice(1);
    const date = searchParams.get("X-Amz-Date");
    const whole = ["AWS4-HMAC-SHA256", date, scope.join("/"), hash(request)].join("\n");
    return hmac(scope.reduce(hmac, `AWS4${secret}`), whole).toString("hex");
  }

  test("presents a signed request to connect, over TLS", async () => {
    const { signIn, token } = client({ mechanism, ...keys }, { brokers });
    expect(signIn.options).toMatchObject({ tls: {}, sasl: { mechanism: "OAUTHBEARER" } });
    const url = urlOf(await token());
    expect(url.host).toBe("kafka.eu-west-1.amazonaws.com");
    expect(Object.fromEntries(url.searchParams)).toMatchObject({
      Action: "kafka-cluster:Connect",
      "X-Amz-Credential": expect.stringMatching(/^AKIDUMMY\/\d{8}\/eu-west-1\/kafka-cluster\//),
      "X-Amz-Expires": "900",
      "X-Amz-Security-Token": keys.sessionToken,
      "X-Amz-Signature": signatureOf(url, keys.secretAccessKey),
    });
  });

  test("takes the region from the setting, the brokers' names or the environment", async () => {
    const regionOf = async (broker: string, region?: string) =>
      urlOf(await client({ mechanism, region, ...keys }, { brokers: [broker] }).token()).host;
    await expect(regionOf("kafka:9098")).rejects.toThrow("Set sasl.region");
    vi.stubEnv("AWS_REGION", "us-east-2");
    const serverless = "boot-a1.c1.kafka-serverless.ap-south-1.amazonaws.com:9098";
    expect(await regionOf("kafka:9098")).toContain("us-east-2");
    expect(await regionOf(serverless)).toContain("ap-south-1");
    expect(await regionOf(serverless, "sa-east-1")).toContain("sa-east-1");
  });

  test("renews a pod's role under one session name, and waits out an outage of STS", async () => {
    const calls: Record<string, string>[] = [];
    let fault: [number, string] | undefined;
    const sts = await listen(async (request, response) => {
      const call = Object.fromEntries(new URLSearchParams(await text(request)));
      const tag = (name: string, ...inside: string[]) => `<${name}>${inside.join("")}</${name}>`;
      if (fault) {
        response.writeHead(fault[0]).end(tag("ErrorResponse", tag("Error", tag("Code", fault[1]))));
        return;
      }
      const credentials = tag(
        "Credentials",
        tag("AccessKeyId", `ASIA${calls.push(call)}`),
        tag("SecretAccessKey", "dummy"),
        tag("SessionToken", "dummy"),
        tag("Expiration", new Date(Date.now() + 600_000).toISOString()),
      );
      response.end(tag(`${call.Action}Response`, tag(`${call.Action}Result`, credentials)));
    });
    vi.stubEnv("AWS_ENDPOINT_URL", sts);
    vi.stubEnv("AWS_ROLE_ARN", "arn:aws:iam::111111111111:role/pod");
    vi.stubEnv("AWS_WEB_IDENTITY_TOKEN_FILE", join(scratch({ token: "identity" }), "token"));
    const keyOf = async ({ token }) => urlOf(await token()).searchParams.get("X-Amz-Credential");

    const pod = client({ mechanism }, { brokers });
    expect(await keyOf(pod)).toMatch(/^ASIA1\//);
    expect(urlOf(await pod.token()).searchParams.get("X-Amz-Expires")).toMatch(/^\d+$/);
    pass(600);
    expect(await keyOf(pod)).toMatch(/^ASIA2\//);
    expect(calls[1]).toEqual({ ...calls[0], WebIdentityToken: "identity" });

    const roleArn = "arn:aws:iam::222222222222:role/msk";
    expect(await keyOf(client({ mechanism, roleArn }, { brokers }))).toMatch(/^ASIA4\//);
    expect(calls[3]).toMatchObject({ Action: "AssumeRole", RoleArn: roleArn });

    fault = [503, "ServiceUnavailable"];
    expect(await client({ mechanism }, { brokers }).failure()).toBeInstanceOf(Outage);
    fault = [403, "AccessDenied"];
    expect(await client({ mechanism }, { brokers }).failure()).toMatchObject({
      name: "PipelineError",
      message: expect.stringMatching(/AccessDenied.*trust policy/),
    });
  });

  test("says what is missing, and waits while the broker is busy", async () => {
    const { message } = await client({ mechanism }, { brokers }).failure();
    expect(message).toContain("Give the pod a role");
    const { broker, failure } = client({ mechanism, ...keys }, { brokers });
    broker.refusal = "[7f3a]: Too many connects";
    expect(await failure()).toBeInstanceOf(Outage);
    broker.refusal = "[7f3a]: Access denied";
    expect(String(await failure())).toMatch(/^PipelineError.*denied. Allow kafka-cluster:Connect/);
  });
});
