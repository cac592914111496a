import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { fileSink } from "../../../../engine/connectors/file/sink.ts";
import { fileSource } from "../../../../engine/connectors/file/source.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { jsonLines } from "../../../support/manifests.ts";
import { scratch } from "../../../support/scratch.ts";
import { AWS, cuttable, meddling } from "../cloud.ts";
import { crashSuite } from "../crash-suite.ts";
import { CRASH, crashAt, engineOver, readAll, readings } from "../drive.ts";
import { replaySuite } from "../replay-suite.ts";
import { azureLogin, azureStore, s3Store } from "./stores.ts";

// The real one would search this machine, and ask a metadata address.
vi.mock("@azure/identity", () => ({
  DefaultAzureCredential: class {
    getToken = () =>
      Promise.reject(
        Object.assign(new Error("None found."), { name: "AggregateAuthenticationError" }),
      );
  },
}));

const linesOf = (input) => input.map(({ value }) => `${JSON.stringify(value)}\n`).join("");
const valuesOf = (input) => input.map(({ value }) => value);
const storedIn = async (store) =>
  jsonLines((await store.texts()).join("")).map((one) => one._value);
const isListing = (url: URL) => url.searchParams.has("list-type") || url.searchParams.has("comp");
/** About a kilobyte each, which does not compress much. */
const bulky = (count) =>
  Array.from({ length: count }, (_, id) => ({
    value: { id, noise: randomBytes(500).toString("hex") },
  }));

describe.each([
  ["S3", s3Store],
  ["Azure Blob", azureStore],
])("%s", (name, newStore) => {
  replaySuite(name, async (input) => {
    const store = await newStore();
    await store.put("in/1.jsonl", linesOf(input.slice(0, 12)));
    await store.put("in/deep/2.jsonl.gz", gzipSync(linesOf(input.slice(12, 20))));
    await store.put("in/deep/3.jsonl", linesOf(input.slice(20)));
    return {
      source: () => fileSource({ ...store.at("in"), key: "room", timestamp: "time" }),
      append: (more) => store.put("in/deep/3.jsonl", linesOf([...input.slice(20), ...more])),
    };
  });

  crashSuite(name, "exactly once", async () => {
    const store = await newStore();
    return { sink: () => fileSink(store.at("out")), stored: () => storedIn(store) };
  });

  test("a listing of many pages gives every object, and none from beside the folder", async () => {
    const store = await newStore();
    const names = ["a b", "a+b", "a%20b", "ä/ö", "a&<b>", "a?#b", "x=1/2", "x=1/10"];
    for (const key of names) await store.put(`in/${key}.jsonl`, JSON.stringify(key));
    for (const key of ["in.jsonl", "inner/a.jsonl", "in/_temporary/a.jsonl", "in/README"]) {
      await store.put(key, "0");
    }
    await store.put("in/empty.parquet", "");
    let pages = 0;
    const relay = await meddling(store.server, ({ url }) => {
      if (isListing(url) && ++pages) url.searchParams.set(store.pageSize, "3");
    });
    const { values } = await readAll(fileSource(store.at("in", relay)));
    expect(values.toSorted()).toEqual(names.toSorted());
    expect(values.indexOf("x=1/2")).toBeLessThan(values.indexOf("x=1/10"));
    expect(pages).toBe(4);
  });

  test("a path may be one object, a folder with its slash, or the whole bucket", async () => {
    const store = await newStore();
    await store.put("in/a.csv", "n\n1\n");
    await store.put("in/a.csv.old.csv", "n\n2\n");
    const read = async (key) => (await readAll(fileSource(store.at(key)))).values;
    expect(await read("in/a.csv")).toEqual([{ n: 1 }]);
    expect(await read("in/")).toHaveLength(2);
    expect(await read("")).toHaveLength(2);
    await expect(read("in/a")).rejects.toThrow(/\/in\/a does not exist: correct the path/);
  });

  test("a missing bucket fails a Job and a sink, and a Service waits for it", async () => {
    const place = (await newStore()).at("in");
    place.path = place.path.replace("://t", "://u");
    await expect(readAll(fileSource(place))).rejects.toThrow(`${place.path} does not exist`);
    const sinks = { out: fileSink(place) };
    await expect(readAll(memorySource([]), { sinks })).rejects.toThrow(/Create it, or correct/);
    const { engine, messages } = engineOver(fileSource(place), { job: false });
    void engine.run();
    await expect.poll(() => messages.join()).toContain("does not exist yet");
  });

  test.each([{ format: "parquet" }, { format: "csv", gzip: true }, { format: "jsonl" }])(
    "an object that takes several requests is read back as it was written: %o",
    async (format) => {
      const [store, input] = [await newStore(), bulky(format.format === "jsonl" ? 5000 : 800)];
      const sinks = { out: fileSink({ ...store.at("out"), ...format }) };
      await readAll(memorySource(input), { sinks });
      const stateDir = scratch();
      const first = engineOver(fileSource(store.at("out")), { stateDir });
      await first.engine.run({ count: 400 });
      const rest = await readAll(fileSource(store.at("out")), { stateDir });
      expect([...first.list.values, ...rest.values]).toEqual(valuesOf(input));
    },
  );

  test("an object that is marked as gzip-encoded is read as stored", async () => {
    const [store, input] = [await newStore(), bulky(800)];
    await store.put("a.jsonl", gzipSync(linesOf(input)), "gzip");
    expect((await readAll(fileSource(store.at("")))).values).toEqual(valuesOf(input));
  });

  test("a Service takes new and replaced objects whole, and fetches nothing while idle", async () => {
    const store = await newStore();
    const seen = { lists: 0, gets: 0 };
    const relay = await meddling(
      store.server,
      ({ url }) => seen[isListing(url) ? "lists" : "gets"]++,
    );
    const source = fileSource({ ...store.at("in/", relay), pollInterval: "20ms" });
    const { engine, list } = engineOver(source, { job: false });
    void engine.run();
    await store.put("in/a.csv", "n\n1");
    await expect.poll(() => list.values).toEqual([{ n: 1 }]);
    // Of the same size, and most likely in the same second.
    await store.put("in/a.csv", "n\n2");
    await expect.poll(() => list.values).toEqual([{ n: 1 }, { n: 2 }]);
    const { lists, gets } = seen;
    await expect.poll(() => seen.lists).toBeGreaterThan(lists + 3);
    expect(seen.gets).toBe(gets);
  });

  test("another source's batches do not make a Service list more often", async () => {
    const store = await newStore();
    await store.put("in/a.csv", "n\n1\n");
    let lists = 0;
    const relay = await meddling(store.server, ({ url }) => isListing(url) && lists++);
    const slow = fileSource({ ...store.at("in", relay), pollInterval: "1h" });
    const sources = { slow, busy: memorySource(readings(20)) };
    const { engine } = engineOver(slow, { sources, job: false, batch: { maxRecords: 2 } });
    await engine.run({ count: 21 });
    expect(lists).toBe(1);
  });

  test("an object that is replaced between two requests is not spliced", async () => {
    const store = await newStore();
    const [before, after] = [bulky(400), bulky(401)];
    await store.put("a.jsonl", linesOf(before));
    let gets = 0;
    const relay = await meddling(store.server, async ({ url }) => {
      if (!isListing(url) && ++gets === 2) await store.put("a.jsonl", linesOf(after));
    });
    const { values, messages } = await readAll(fileSource(store.at("", relay)));
    expect(values).toEqual(valuesOf(after));
    expect(messages.join()).toContain("was replaced or deleted while it was being read");
  });

  test("a replay says that its object is gone", async () => {
    const [store, stateDir] = [await newStore(), scratch()];
    await store.put("a.jsonl", "1\n");
    const sinks = { crash: crashAt(() => true) };
    await expect(readAll(fileSource(store.at("")), { stateDir, sinks })).rejects.toThrow(CRASH);
    await store.delete("a.jsonl");
    await expect(readAll(fileSource(store.at("")), { stateDir })).rejects.toThrow("is gone");
  });

  test.each(["source", "sink"])("an outage of the %s loses and repeats nothing", async (role) => {
    const [from, to, input] = [await newStore(), await newStore(), readings(15)];
    for (const at of [0, 1, 2])
      await from.put(`${at}.jsonl`, linesOf(input.slice(at * 5, at * 5 + 5)));
    const line = await cuttable(from.server);
    const via = (part) => (part === role ? line.url : undefined);
    const cutter = { write: (_records, { number }) => void (number === 1 && line.cut()) };
    const { engine, messages } = engineOver(fileSource(from.at("", via("source"))), {
      sinks: { out: fileSink(to.at("out", via("sink"))), cutter },
      batch: { maxRecords: 4 },
    });
    const run = engine.run();
    await expect.poll(() => messages.join()).toContain("trying again");
    line.mend();
    await run;
    expect(await storedIn(to)).toEqual(valuesOf(input));
  });

  test("a busy server, a cut-off body and a lost answer are all waited out", async () => {
    const [from, to, input] = [await newStore(), await newStore(), readings(9)];
    await from.put("a.jsonl", linesOf(input));
    const faults = { busy: 3, cut: 2, lost: 3 };
    const relay = await meddling(from.server, async ({ method, url, response, pass }) => {
      if (faults.busy-- > 0) {
        return response.writeHead(503).end("<Error><Code>SlowDown</Code></Error>");
      }
      if (method === "PUT" && faults.lost-- > 0) return pass().then(() => response.destroy());
      if (method !== "GET" || faults.cut === 0 || isListing(url) !== (faults.cut === 2)) return;
      faults.cut--;
      const { status, headers, body } = await pass();
      response.writeHead(status, headers).write(body.subarray(0, 99), () => response.destroy());
    });
    const sinks = { out: fileSink(to.at("out", relay)) };
    await readAll(fileSource(from.at("", relay)), { sinks });
    expect(await storedIn(to)).toEqual(valuesOf(input));
    expect(faults.cut).toBe(0);
  });

  test("a stop does not wait for a silent server", async () => {
    const store = await newStore();
    const { promise: asked, resolve } = Promise.withResolvers();
    const relay = await meddling(store.server, () => (resolve(0), new Promise(() => undefined)));
    const { engine, messages } = engineOver(fileSource(store.at("", relay)));
    const run = engine.run();
    await asked;
    await engine.stop();
    await run;
    expect(messages.join()).not.toContain("no answer");
  });
});

describe("S3 alone", () => {
  const denying = (target, due) =>
    meddling(target, ({ method, response }) => {
      const body = "<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>";
      if (due(method)) response.writeHead(403).end(body);
    });

  test("a denial names the permissions, and a sink needs none to list", async () => {
    const store = await s3Store();
    const place = store.at("out", await denying(store.server, (method) => method === "GET"));
    await expect(readAll(fileSource(place))).rejects.toThrow(
      `cannot list ${place.path}: AccessDenied: Access Denied. A source needs s3:ListBucket`,
    );
    await readAll(memorySource(readings(2)), { sinks: { out: fileSink(place) } });
    expect(await storedIn(store)).toHaveLength(2);
  });

  test("a compatible store needs no region, and folder markers are no files", async () => {
    const store = await s3Store();
    await store.put("in/", "");
    const place = { ...store.at("in"), s3: { ...AWS, region: undefined } };
    const { messages } = await readAll(fileSource({ ...place, format: "csv" }));
    expect(messages.join()).toContain("has no files to read");
  });
});

describe("Azure Blob alone", () => {
  test("an append blob is followed as it grows, and a half-written line is awaited", async () => {
    const store = await azureStore();
    const blob = store.container.getAppendBlobClient("log.jsonl");
    await blob.create();
    await blob.appendBlock('1\n{"n":', 7);
    const source = fileSource({ ...store.at(""), pollInterval: "20ms" });
    const { engine, list } = engineOver(source, { job: false });
    void engine.run();
    await expect.poll(() => list.values).toEqual([1]);
    await blob.appendBlock("2}\n", 3);
    await expect.poll(() => list.values).toEqual([1, { n: 2 }]);
  });

  test("a SAS that may only write serves a sink, and tells a source what it lacks", async () => {
    const store = await azureStore();
    const place = store.at("out", store.server, await store.sasFor("w"));
    await readAll(memorySource(readings(2)), { sinks: { out: fileSink(place) } });
    expect(await storedIn(store)).toHaveLength(2);
    await expect(readAll(fileSource(place))).rejects.toThrow("Storage Blob Data Reader");
  });

  test("without a connection string, a lack of credentials is named", async () => {
    const store = await azureStore();
    const azure = { endpoint: `${store.server.replace("http", "https")}/sluice` };
    await expect(readAll(fileSource({ ...store.at(""), azure }))).rejects.toThrow(
      "None found. Give the pod a workload identity",
    );
  });

  test.each([
    [azureLogin(undefined, "d3Jvbmc="), /cannot list az:.*Check the credentials/],
    ["AccountKey=d3Jvbmc=", /azure.connectionString cannot be read/],
  ])("a wrong connection string fails, and is not shown", async (connectionString, message) => {
    const place = { ...(await azureStore()).at(""), azure: { connectionString } };
    const error = await readAll(fileSource(place)).catch((error) => error);
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain("d3Jvbmc");
  });
});
