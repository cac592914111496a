import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { clientOf, spawnManager, startManager } from "../support/config-manager.ts";
import { scratch } from "../support/scratch.ts";

const NO_TOKENS = { SLUICE_CONFIG_TOKEN: undefined, SLUICE_CONFIG_READ_TOKEN: undefined };

test("it needs only a folder: it listens on loopback, and keeps a token of its own", async () => {
  const stateDir = join(scratch(), "new");
  const first = await startManager({ stateDir, env: NO_TOKENS });
  const file = join(stateDir, "token");
  const token = readFileSync(file, "utf8").trim();
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(first.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect((await first.get("/status")).status).toBe(401);
  const saved = await clientOf(first.url, token).save("a", "b", { c: 1 });
  expect(saved.contentUrl).toContain(first.url);
  const { code, stderr } = await first.stop();
  expect(code).toBe(0);
  expect(stderr).toContain(file);
  expect(stderr).not.toContain(token);

  const second = await startManager({ stateDir, env: NO_TOKENS });
  expect(String((await clientOf(second.url, token).content(saved)).bytes)).toBe('{"c":1}');
});

test("settings read variables, and a flag outranks them", async () => {
  const { url } = await startManager({
    settings: { token: "unused", readToken: "${READER}", contentStore: "mongo" },
    args: ["--token", "from-flag"],
    env: { ...NO_TOKENS, READER: "from-secret\n" },
  });
  const rights = async (token) => (await clientOf(url, token).get("/status")).data?.permissions;
  expect(await rights("from-flag")).toEqual(["Read", "Create", "Update", "Delete"]);
  expect(await rights("from-secret")).toEqual(["Read"]);
  expect(await rights("unused")).toBeUndefined();
});

test.each([
  [{ args: ["--topic", "events"] }, 2, "both --brokers and --topic"],
  [{ args: ["--brokers", "kafka", "--topic", "a"] }, 2, "must be a host and a port"],
  [{ args: ["--public-url", "example.com"] }, 2, "Write a URL"],
  [{ args: ["--token", ""] }, 2, "token: "],
  [{ args: ["--token", "read-token"] }, 1, "the same as the token"],
  [{ settings: { token: "${MISSING}" } }, 2, "MISSING is not set"],
  [{ settings: { contentStore: { path: "/data" } } }, 2, "must be s3://"],
])("it does not start with %j", async (options, code, said) => {
  const { exited } = spawnManager(options);
  expect(await exited).toMatchObject({ code, stderr: expect.stringContaining(said) });
});

test("a store that is in use, newer or damaged is refused, and left as it is", async () => {
  const manager = await startManager();
  const { stateDir } = manager;
  const file = join(stateDir, "configurations.db");
  const refusal = async () => (await spawnManager({ stateDir }).exited).stderr;
  expect(await refusal()).toContain("is in use");
  await manager.stop();

  new Sqlite(file).exec("PRAGMA user_version = 2").close();
  const newer = readFileSync(file);
  expect(await refusal()).toContain("has format 2");
  expect(readFileSync(file).equals(newer)).toBe(true);
  for (const damage of ["", "not a database, though long enough to be taken for one".repeat(9)]) {
    writeFileSync(file, damage);
    expect(await refusal()).toContain("is damaged");
    expect(readFileSync(file, "utf8")).toBe(damage);
  }
});

test("content that was cut short on the volume is an error, and never an answer", async () => {
  const manager = await startManager();
  const saved = await manager.save("firmware", "pump", randomBytes(100_000));
  const folder = join(manager.stateDir, "content");
  truncateSync(join(folder, readdirSync(folder)[0]), 10);
  expect((await manager.content(saved)).status).toBe(500);
  await expect.poll(() => manager.output.stderr).toContain("missing or cut short");
});
