import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  AclOperations,
  AclPermissionTypes,
  ResourcePatternTypes,
  ResourceTypes,
} from "@platformatic/kafka";
import { expect, test } from "vitest";
import { kafkaSink, kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { aggregate } from "../../../../engine/steps/aggregate.ts";
import { keyBy } from "../../../../engine/steps/records.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { published, startManager } from "../../../support/config-manager.ts";
import { kafka, unique } from "../../../support/kafka.ts";
import { engineOver, readAll, readings } from "../drive.ts";

const at = (port: number) => [`127.0.0.1:${port}`];
const [SASL, SASL_TLS, MUTUAL_TLS] = [at(19094), at(19095), at(19096)];
const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(kafka.folder, name));
const login = (username: string, mechanism = "PLAIN") => ({
  mechanism,
  username,
  password: `${username}-secret`,
});

test.each([
  ["PLAIN", () => ({ brokers: SASL, sasl: login("admin") })],
  ["SCRAM-SHA-256", () => ({ brokers: SASL, sasl: login("admin", "SCRAM-SHA-256") })],
  [
    "SCRAM-SHA-512 over TLS",
    () => ({
      brokers: SASL_TLS,
      sasl: login("admin", "SCRAM-SHA-512"),
      tls: { ca: readFileSync(cert, "utf8") },
    }),
  ],
  ["a client certificate", () => ({ brokers: MUTUAL_TLS, tls: { ca: cert, cert, key } })],
])("records go there and back with %s", async (_, connection) => {
  const options = { ...connection(), topic: unique("secure") };
  await readAll(memorySource(readings(3)), { sinks: { out: kafkaSink(options) } });
  expect((await readAll(kafkaSource({ ...options, group: unique("group") }))).values).toHaveLength(
    3,
  );
});

test.each([
  [
    { brokers: SASL, sasl: { ...login("admin"), password: "wrong" } },
    "refused the user name or password",
  ],
  [{ brokers: SASL, sasl: login("limited", "SCRAM-SHA-256") }, "refused the user name or password"],
  [{ brokers: kafka.brokers, sasl: login("admin") }, "takes no SASL on that port"],
  [{ brokers: SASL_TLS, sasl: login("admin"), tls: {} }, "self-signed certificate"],
  [{ brokers: MUTUAL_TLS }, "requires TLS"],
  [
    { brokers: MUTUAL_TLS, tls: { ca: "missing.pem" } },
    "tls.ca is neither PEM text nor a readable file",
  ],
])("a connection that can never work ends the run: %#", async (connection, message) => {
  await expect(readAll(kafkaSource({ ...connection, topic: "any" }))).rejects.toThrow(message);
});

test.each([
  [{ brokers: SASL }, "check tls and sasl"],
  [{ brokers: kafka.brokers, tls: {} }, "check tls and sasl"],
])("a broker that hangs up is an outage, with a hint: %#", async (connection, message) => {
  const { engine } = engineOver(kafkaSource({ ...connection, topic: "any" }));
  engine.start();
  await expect.poll(() => engine.status.outage).toContain(message);
});

async function grant(type: string, name: string, operation: string, pattern = "LITERAL") {
  const acl = {
    resourceType: ResourceTypes[type],
    resourceName: name,
    resourcePatternType: ResourcePatternTypes[pattern],
    principal: "User:limited",
    host: "*",
    operation: AclOperations[operation],
    permissionType: AclPermissionTypes.ALLOW,
  };
  await kafka.admin(async (admin) => {
    await admin.createAcls({ creations: [acl] });
    await expect.poll(() => admin.describeAcls({ filter: acl })).toHaveLength(1);
  });
}

/** Each ACL is first found missing, with its message, and then granted. The last must be enough. */
async function grantInTurn(
  run: () => Promise<unknown>,
  acls: [RegExp, ...Parameters<typeof grant>][],
) {
  for (const [message, ...acl] of acls) {
    await expect(run()).rejects.toThrow(message);
    await grant(...acl);
  }
  await run();
}

const limited = { brokers: SASL, sasl: login("limited") };

test("a group names each ACL that it lacks, and needs no more than the manual lists", async () => {
  const [input, output, group] = [
    await kafka.topic("in"),
    await kafka.topic("out"),
    unique("group"),
  ];
  await kafka.write(input, readings(6));
  const run = () =>
    readAll(kafkaSource({ ...limited, topic: input, group }), {
      steps: [keyBy(() => "all"), aggregate({ aggregates: { n: { fn: "count" } } })],
      sinks: { out: kafkaSink({ ...limited, topic: output }) },
    });
  const internal = `${group}-`;
  await grantInTurn(run, [
    [/find the topic "in-.*Grant it Describe/, "TOPIC", input, "DESCRIBE"],
    [/GROUP_AUTHORIZATION_FAILED.*Grant it Read on that group/, "GROUP", group, "READ"],
    [/find the topic ".*-changelog"/, "TOPIC", internal, "DESCRIBE", "PREFIXED"],
    [/Grant it Create/, "TOPIC", internal, "CREATE", "PREFIXED"],
    [/Grant it DescribeConfigs/, "TOPIC", internal, "DESCRIBE_CONFIGS", "PREFIXED"],
    [/find the topic "out-/, "TOPIC", output, "WRITE"],
    [/Write on that transactional id/, "TRANSACTIONAL_ID", internal, "WRITE", "PREFIXED"],
    [/read the topic.*Grant it Read/, "TOPIC", internal, "READ", "PREFIXED"],
    [/read the topic "in-.*Grant it Read/, "TOPIC", input, "READ"],
    [/Grant it Write on .*-changelog"/, "TOPIC", internal, "WRITE", "PREFIXED"],
  ]);
  expect((await kafka.values(output)).map(({ n }) => n)).toEqual([1, 2, 3, 4, 5, 6]);
});

test("so does a sink with transactions of its own", async () => {
  const [topic, transactionPrefix] = [await kafka.topic("out"), unique("team")];
  const run = () =>
    readAll(memorySource(readings(3)), {
      sinks: { out: kafkaSink({ ...limited, topic, transactionPrefix }) },
    });
  await grantInTurn(run, [
    [/find the topic/, "TOPIC", topic, "WRITE"],
    [/Write on that transactional id/, "TRANSACTIONAL_ID", transactionPrefix, "WRITE", "PREFIXED"],
    [/Read on that group/, "GROUP", transactionPrefix, "READ", "PREFIXED"],
    [/TOPIC_AUTHORIZATION_FAILED.*Read on that group and on the topic/, "TOPIC", topic, "READ"],
  ]);
  expect(await kafka.values(topic)).toHaveLength(3);
});

test("a configuration manager logs in over TLS, and needs no more than the manual lists", async () => {
  const topic = unique("configs");
  const sasl = { ...login("limited"), password: "${PASSWORD}" };
  const manager = await startManager({
    settings: { kafka: { brokers: SASL_TLS, topic, sasl, tls: { ca: cert } } },
    env: { PASSWORD: "limited-secret" },
  });
  await manager.save("calibration", "s1", {});
  await expect.poll(() => manager.output.stderr).toContain("events are waiting");
  await grant("TRANSACTIONAL_ID", "sluice-config-", "WRITE", "PREFIXED");
  await grant("GROUP", "sluice-config-", "READ", "PREFIXED");
  for (const operation of ["DESCRIBE_CONFIGS", "CREATE", "READ", "WRITE"]) {
    await grant("TOPIC", topic, operation);
  }
  await published(manager);
  expect(await kafka.values(topic)).toHaveLength(1);
});
