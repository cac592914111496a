import { hash, randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv/dist/2020.js";
import { expect, test } from "vitest";
import { clientOf, eventsOf, form, idOf, READ_TOKEN } from "../support/config-manager.ts";
import { startManager } from "../support/config-manager.ts";

const metadata = { type: "calibration", target_key: "s1" };
const ID = idOf("calibration", "s1");
const ONE = `/configurations/${ID}`;

const filesOf = ({ stateDir }) => readdirSync(join(stateDir, "content"));
const briefly = (events) => events.map(({ event, metadata }) => `${event} ${metadata.version}`);

test("a configuration's life: its versions, their content and their events", async () => {
  const manager = await startManager({ args: ["--public-url", "https://example.com/configs/"] });
  const { call, get } = manager;
  const first = await call("POST", "/configurations", {
    metadata: { ...metadata, valid_from: "2026-03-01T13:00:00+01:00", category: "lab" },
    content: { offset: 0.5 },
  });
  const announced = {
    id: ID,
    contentUrl: `https://example.com/configs/api/v1${ONE}/versions/1/content`,
    metadata: {
      ...metadata,
      valid_from: "2026-03-01T12:00:00Z",
      category: "lab",
      version: 1,
      created_at: expect.stringMatching(/^20.*Z$/),
      sha256sum: hash("sha256", '{"offset":0.5}'),
    },
  };
  expect(first.status).toBe(201);
  expect(first.data).toEqual({
    ...announced,
    metadata: { ...announced.metadata, content_type: "application/json", size: 14 },
  });
  expect(await eventsOf(manager)).toEqual([{ ...announced, event: "created" }]);

  const kept = (await call("PUT", ONE, { metadata: { category: "field" } })).data;
  expect(kept.metadata).toMatchObject({ version: 2, valid_from: "2026-03-01T12:00:00Z" });
  expect(String((await manager.content(kept)).bytes)).toBe('{"offset":0.5}');
  const third = (await call("PUT", ONE, { metadata: { valid_from: null }, content: [1] })).data;
  expect(third.metadata).toMatchObject({ version: 3, valid_from: null, category: "field" });
  const replaced = await call("POST", "/configurations", { metadata, content: 0, replace: true });
  expect(replaced).toMatchObject({ status: 200, data: { metadata: { version: 4, category: "" } } });

  expect((await get(ONE)).data).toEqual(replaced.data);
  expect(String((await get(`${ONE}/content`)).bytes)).toBe("0");
  expect((await get(`${ONE}/versions/1`)).data).toEqual(first.data);
  expect(await get(`${ONE}/versions`)).toMatchObject({
    data: [first.data, kept, third, replaced.data],
    count: 4,
  });

  expect((await call("DELETE", ONE)).status).toBe(204);
  for (const path of ["", "/versions", "/versions/1", "/versions/1/content"]) {
    expect(await get(ONE + path)).toMatchObject({ status: 404, field: "id" });
  }
  expect(await get("/configurations/search")).toMatchObject({ data: [], count: 0 });
  expect((await manager.save("calibration", "s1", {})).metadata.version).toBe(5);
  expect(briefly(await eventsOf(manager)).join()).toBe(
    "created 1,updated 2,updated 3,updated 4,deleted 1,deleted 2,deleted 3,deleted 4,created 5",
  );
  expect(await get("/events?after=7&limit=1")).toMatchObject({ data: [{ sequence: 8 }], count: 9 });
});

test("content is kept as it was written", async () => {
  const { call, content } = await startManager();
  const written =
    '{"id": 12345678901234567890,\r\n "gain": 1.0, "2": "é}\\"", "1": {"content": 1}}';
  const body = `\ufeff{"content" : ${written} , "metadata": ${JSON.stringify(metadata)}, "replace": true}`;
  for (const bytes of [Buffer.from(body), Buffer.from(body, "utf16le")]) {
    const { data } = await call("POST", "/configurations", bytes);
    expect(String((await content(data)).bytes)).toBe(written);
  }
});

test("a version is announced when its upload is whole, and its content never changes", async () => {
  const manager = await startManager();
  const waiting = await manager.save("firmware", "pump");
  expect(waiting.metadata).toMatchObject({ sha256sum: null, size: null, content_type: null });
  expect(await manager.content(waiting)).toMatchObject({ status: 404, field: "version" });
  expect(await eventsOf(manager)).toEqual([]);

  const rivals = [randomBytes(3_000_000), randomBytes(3_000_000)];
  const answers = await Promise.all(rivals.map((bytes) => manager.upload(waiting, form(bytes))));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
  const bytes = rivals[answers.findIndex(({ status }) => status === 200)];
  expect((await manager.content(waiting)).bytes.equals(bytes)).toBe(true);
  expect(await eventsOf(manager)).toMatchObject([
    { event: "created", metadata: { sha256sum: hash("sha256", bytes) } },
  ]);
  await expect.poll(() => filesOf(manager)).toHaveLength(1);

  const next = await manager.call("PUT", `/configurations/${waiting.id}`, { content: null });
  expect(next.data.metadata).toMatchObject({ version: 2, sha256sum: null });
  expect((await manager.upload(next.data, form(""))).data.metadata.size).toBe(0);
  expect(await manager.content(next.data)).toMatchObject({ status: 200, bytes: Buffer.alloc(0) });
  await manager.call("DELETE", `/configurations/${waiting.id}`);
  await expect.poll(() => filesOf(manager)).toEqual([]);
});

test("an upload has its type, given or detected, and is only ever a download", async () => {
  const { save, upload, content } = await startManager();
  for (const [body, type] of [
    [form("<script>alert(1)</script>", "página.html", "text/html"), "text/html"],
    [form("x", "a.png", "application/x-custom"), "application/x-custom"],
    [form("a,b", "table.csv"), "text/csv"],
    [form("größe", "notes"), "text/plain"],
    [form(Buffer.from([1, 0, 255]), "image"), "application/octet-stream"],
  ]) {
    const { data } = await upload(await save("file", "any"), body);
    expect(Object.fromEntries((await content(data)).headers)).toMatchObject({
      "content-type": type,
      "content-disposition": expect.stringMatching(/^attachment; filename=/),
      "content-security-policy": expect.stringContaining("sandbox"),
      "x-content-type-options": "nosniff",
    });
  }
});

test("of two editors of one version, one is refused", async () => {
  const manager = await startManager();
  const { call, get } = manager;
  await manager.save("calibration", "s1", {});
  const stale = { "if-match": (await get(ONE)).headers.get("etag") };
  // Content this large is written to a file first, so the two requests overlap.
  const edits = ["a", "b"].map((text) => call("PUT", ONE, { content: text.repeat(1e6) }, stale));
  expect((await Promise.all(edits)).map(({ status }) => status).sort()).toEqual([200, 412]);
  for (const answer of [
    await call("DELETE", ONE, undefined, stale),
    await call("POST", "/configurations", { metadata, replace: true }, stale),
  ]) {
    expect(answer).toMatchObject({ status: 412, message: expect.stringContaining("version is 2") });
  }
  for (const tag of ['W/"2"', '"9", "3"', "*"]) {
    expect((await call("PUT", ONE, {}, { "if-match": tag })).status).toBe(200);
  }
  await expect.poll(() => filesOf(manager)).toHaveLength(1);
});

test("search, and the version that is valid at a time", async () => {
  const { save, get } = await startManager();
  for (let index = 10; index < 35; index++) await save("device", `d${index}`, index);
  await save("limits", "d10", 1, { category: "Lab 100%", valid_from: "2026-03-01T00:00:00.5Z" });
  await save("limits", "d10", 2, { category: "Lab 100%", valid_from: "2026-04-01T00:00:00Z" });
  await save("limits", "d10", undefined, { category: "Lab 100%" });
  await save("limits", "*", 3);
  const found = async (path) => {
    const { data, count } = await get(`/configurations${path}`);
    const names = data.map(({ metadata: it }) => `${it.type}/${it.target_key}@${it.version}`);
    return `${count}: ${names.join(" ")}`;
  };
  expect((await get("/configurations/search")).data).toHaveLength(20);
  for (const [path, expected] of Object.entries({
    "/search?type=device&limit=2&offset=23": "25: device/d33@1 device/d34@1",
    "/search?target_key=d10": "2: device/d10@1 limits/d10@3",
    "/search?target_key=*": "1: limits/*@1",
    "/search?category=Lab": "0: ",
    "/search?category=lab&category__operator=$match": "1: limits/d10@3",
    "/search?type=%25&type__operator=$match": "0: ",
    "?type=lim&type__operator=$match&sort=target_key&sort_direction=desc&limit=1":
      "2: limits/d10@3",
    "/valid?target_key=d10&at=2026-03-01T00:00:00Z": "2: device/d10@1 limits/*@1",
    "/valid?target_key=d10&type=limits&at=2026-03-01T00:00:00.5Z": "1: limits/d10@1",
    "/valid?target_key=d10&type=limits&at=2030-01-01T00:00:00Z": "1: limits/d10@2",
    "/valid?target_key=other": "1: limits/*@1",
  })) {
    expect.soft(await found(path), path).toBe(expected);
  }
});

test("valid_from comes out as Quix Streams can parse it", async () => {
  const { save } = await startManager();
  for (const [valid_from, expected] of Object.entries({
    "2026-03-01T12:00:10.000Z": "2026-03-01T12:00:10Z",
    "2026-03-01T12:00+01": "2026-03-01T11:00:00Z",
    "2026-03-01T12:00:00+0130": "2026-03-01T10:30:00Z",
    "2026-03-01 12:00:00.1-05:30": "2026-03-01T17:30:00.100Z",
    "2026-03-01T12:00:00.123456789+00:00": "2026-03-01T12:00:00.123456Z",
  })) {
    expect((await save("a", "b", 1, { valid_from })).metadata.valid_from).toBe(expected);
  }
});

test("bad input is refused with the field and the cause, and stores nothing", async () => {
  const manager = await startManager({ settings: { maxUploadSize: "1Mi" } });
  const { call, save } = manager;
  await save("calibration", "s1", {});
  await save("a-b", "c", {});
  await call("DELETE", `/configurations/${(await save("gone-x", "y", {})).id}`);
  const upload = `/configurations/${(await save("firmware", "pump")).id}/versions/1/content`;
  const before = await eventsOf(manager);

  const create = (more) => ["POST", "/configurations", { metadata: { ...metadata, ...more } }];
  const clash = (type, target_key) => {
    return ["POST", "/configurations", { metadata: { type, target_key }, replace: true }];
  };
  const twice = form("a".repeat(100_000));
  twice.append("file", new Blob(["b"]), "b");
  const multipart = { "content-type": "multipart/form-data; boundary=b" };
  const part = (name) =>
    `--b\r\ncontent-disposition: form-data; name="${name}"; filename="a"\r\n\r\n`;
  const streamed = (text) => new Blob([text]).stream();
  for (const [request, status, said] of [
    [["POST", "/configurations", "{"], 400, "body: is not JSON"],
    [["POST", "/configurations", "[]"], 400, "body: "],
    [["POST", "/configurations", Buffer.from('{"a":"\xe9"}', "latin1")], 400, "body: is not UTF-8"],
    [["POST", "/configurations", {}], 400, "metadata: is required"],
    [create({ type: "" }), 400, "metadata.type: "],
    [create({ target_key: "a\n" }), 400, "metadata.target_key: cannot hold a control"],
    [create({ type: "calibration " }), 400, "metadata.type: starts or ends with a space"],
    [create({ validFrom: "" }), 400, /metadata.validFrom: .*valid_from/],
    [create({ valid_from: "2026-03-01T12:00:00" }), 400, "metadata.valid_from: has no zone"],
    [create({ valid_from: "2026-02-30T12:00:00Z" }), 400, "metadata.valid_from: is not a time"],
    [create({ valid_from: "9999-12-31T23:00:00-05:00" }), 400, "is outside the years"],
    [create({}), 409, "set replace to true"],
    [clash("a", "b-c"), 409, 'the type "a-b" with the target_key "c" has the same id'],
    [clash("gone", "x-y"), 409, "has the same id"],
    [["PUT", ONE, { metadata: { type: "other" } }], 400, 'metadata.type: is "calibration"'],
    [["PUT", ONE, streamed(`{"content":"${"x".repeat(2 ** 24)}"}`)], 413, "larger than 16 MiB"],
    [["PUT", "/configurations/none", {}], 404, "id: there is no such"],
    [["DELETE", "/configurations/none"], 404, "id: there is no such"],
    [["GET", "/configurations/%E0"], 400, "path: "],
    [["GET", `${ONE}/versions/two`], 400, "version: must be a whole number"],
    [["GET", `${ONE}/versions/2`], 404, "the latest is 1"],
    [["GET", "/configurations/search?limit=-1"], 400, "limit: must be a whole number"],
    [["GET", "/configurations/search?target=s1"], 400, "target: "],
    [["GET", "/events?after=x"], 400, "after: "],
    [["PATCH", ONE, {}], 404, "path: takes no PATCH"],
    [["POST", `${ONE}/versions/1/content`, form("x")], 409, "never changes"],
    [["POST", upload, "bytes"], 400, "file: is missing"],
    [["POST", upload, new FormData()], 400, "file: is missing"],
    [["POST", upload, twice], 400, "file: is given twice"],
    [["POST", upload, `${part("data")}x\r\n--b--`, multipart], 400, "file: must be the name"],
    [["POST", upload, part("file") + "x".repeat(200_000), multipart], 400, "broken form"],
    [["POST", upload, form(Buffer.alloc(2 ** 20 + 1))], 413, "file: is larger than 1Mi"],
    [["POST", upload, streamed(part("file") + "x".repeat(2e7)), multipart], 413, "larger than 1Mi"],
  ]) {
    const answer = await call(...request);
    expect.soft(answer.message).toMatch(said);
    expect.soft(answer.status, answer.message).toBe(status);
    expect.soft(answer.message.startsWith(`${answer.field}: `), answer.message).toBe(true);
  }
  expect(await eventsOf(manager)).toEqual(before);
  expect((await manager.get("/configurations/search")).count).toBe(3);
  await expect.poll(() => filesOf(manager)).toEqual([]);
  expect((await call("POST", upload, form(Buffer.alloc(2 ** 20)))).status).toBe(200);
  expect(manager.output.stderr).not.toContain('"warn"');
});

test("an upload that breaks off leaves nothing, and can be repeated", async () => {
  const manager = await startManager();
  const waiting = await manager.save("firmware", "pump");
  const { readable, writable } = new TransformStream();
  const writer = writable.getWriter();
  const head = '--b\r\ncontent-disposition: form-data; name="file"; filename="a"\r\n\r\n';
  void writer.write(Buffer.from(head + "x".repeat(500_000)));
  const path = `/configurations/${waiting.id}/versions/1/content`;
  const type = { "content-type": "multipart/form-data; boundary=b" };
  const sent = manager.call("POST", path, readable, type).catch(() => "broke off");
  await expect.poll(() => filesOf(manager)).toHaveLength(1);
  await writer.abort(new Error("unplugged"));
  expect(await sent).toBe("broke off");
  await expect.poll(() => filesOf(manager)).toEqual([]);
  expect((await manager.upload(waiting, form("whole"))).status).toBe(200);
});

test("every request of the OpenAPI document needs a token, and is answered as it says", async () => {
  const manager = await startManager();
  const document = await (await fetch(`${manager.url}/openapi.json`)).json();
  const ajv = new Ajv({ strict: false }).addSchema(document, "api");
  const [reader, stranger] = [READ_TOKEN, "a.b.c"].map((token) => clientOf(manager.url, token));
  const bodies = {
    create: { metadata: { type: "new", target_key: "one" } },
    update: { content: {} },
    upload: form("bytes"),
  };
  const operations = Object.entries(document.paths).flatMap(([path, item]) =>
    ["get", "post", "put", "delete"].flatMap((method) => {
      return item[method] ? [{ path, method: method.toUpperCase(), ...item[method] }] : [];
    }),
  );
  expect(operations).toHaveLength(14);
  for (const { path, method, operationId, responses } of operations) {
    const { version } = (await manager.save("calibration", "s1", bodies[operationId] && null))
      .metadata;
    if (method === "GET") await manager.upload({ id: ID, metadata: { version } }, form("bytes"));
    const query = operationId === "findValid" ? "?target_key=s1" : "";
    const request = [method, path.replace("{id}", ID).replace("{version}", version) + query];
    const statuses = [];
    for (const client of [stranger, reader, manager]) {
      const { status, bytes } = await client.call(...request, bodies[operationId]);
      const schema = responses[status].content?.["application/json"]?.schema.$ref;
      if (schema) ajv.validate(`api${schema}`, JSON.parse(bytes));
      expect(ajv.errors, operationId).toBeNull();
      statuses.push(status < 300 ? "done" : status);
    }
    expect(statuses, operationId).toEqual([401, method === "GET" ? "done" : 403, "done"]);
  }
  const bare = await fetch(`${manager.url}/api/v1/events`);
  expect([bare.status, bare.headers.get("www-authenticate")]).toEqual([401, "Bearer"]);
});
