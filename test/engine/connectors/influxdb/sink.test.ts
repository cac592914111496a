// A scripted server shows what is sent, and gives the answers of a busy one.
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { influxdbSink } from "../../../../engine/connectors/influxdb/sink.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { readAll } from "../drive.ts";
import { serve } from "../http-server.ts";

async function write(values, settings = {}, answer = () => undefined) {
  const requests = [];
  const url = await serve(async (request, response) => {
    const lines = (await text(request)).trimEnd().split("\n");
    const [status, body, headers] = answer(lines, requests.length) ?? [204];
    requests.push({ path: request.url, headers: request.headers, lines, status, at: Date.now() });
    response.writeHead(status, headers).end(JSON.stringify(body));
  });
  const sink = influxdbSink({ url: `${url}/base/`, bucket: "b", measurement: "m", ...settings });
  const source = memorySource(values.map((value) => ({ value, timestamp: 0 })));
  const { dead } = await readAll(source, { sinks: { sink }, onError: "deadLetter" });
  const written = requests.filter(({ status }) => status === 204).flatMap(({ lines }) => lines);
  return { requests, dead, written };
}

test.each([
  [{ org: "o", token: "t" }, "/base/api/v2/write?bucket=b&org=o&precision=ns", "Token t"],
  [
    { bucket: undefined, database: "d", retentionPolicy: "r", username: "u", password: "p" },
    "/base/write?db=d&rp=r&precision=ns",
    "Basic dTpw",
  ],
  [
    { version: 3, precision: "ms", token: "t" },
    "/base/api/v3/write_lp?db=b&precision=millisecond&accept_partial=true",
    "Token t",
  ],
])("%j is sent to %s", async (settings, path, authorization) => {
  const { requests } = await write([{ x: 1 }], settings);
  expect(requests).toMatchObject([{ path, headers: { authorization }, lines: ["m x=1 0"] }]);
});

test("what line protocol cannot say follows onError, and the rest is exact", async () => {
  const refused = [
    [{ t: "a\\", x: 1 }, "ends in a backslash"],
    [{ t: "a\nb", x: 1 }, "holds a line break"],
    [{ t: "a\\\\b", x: 1 }, "set the sink's version"],
    [{ t: [1], x: 1 }, 'the tag "t" is a list'],
    [{ x: NaN }, "is NaN"],
    [{ x: -Infinity }, "is -Infinity"],
    [{ x: { y: 1 } }, "is a map"],
    [{ x: 2n ** 53n + 1n }, "list it in integerFields"],
    [{ i: 1.5 }, "1.5 is not one that fits"],
    [{ i: 2n ** 63n }, "is not one that fits"],
    [{ "": 1 }, "is empty"],
    [{ t: "a" }, "no field to write"],
    [7, "has no fields"],
  ];
  const fine = [
    { t: "", x: -0, y: null, time: "now" },
    { t: "a b,c=\\d", i: -2, s: '\\"' },
    { x: null },
  ];
  const values = [...refused.map(([value]) => value), ...fine];
  const { dead, written } = await write(values, { tagKeys: ["t"], integerFields: ["i"] });
  expect(dead.map(({ cause }) => cause)).toEqual(
    refused.map(([, why]) => expect.stringContaining(why)),
  );
  expect(written).toEqual(["m x=-0 0", String.raw`m,t=a\ b\,c\=\d i=-2i,s="\\\"" 0`]);
});

test.each([
  [2, String.raw`m,t=\\a x=1 0`],
  [3, String.raw`m,t=\\\\a x=1 0`],
])("version %i gets two backslashes as %s", async (version, line) => {
  const { written } = await write([{ t: "\\\\a", x: 1 }], { version, tagKeys: ["t"] });
  expect(written).toEqual([line]);
});

test.each([429, 503])("after a %i it waits, and sends only that request again", async (status) => {
  const busy = (_, number) => (number === 1 ? [status, {}, { "retry-after": "0.3" }] : undefined);
  const { requests, written } = await write([{ x: 1 }, { x: 2 }], { batchSize: 1 }, busy);
  expect(written).toEqual(["m x=1 0", "m x=2 0"]);
  expect(requests[2].at - requests[1].at).toBeGreaterThan(290);
});

const REFUSALS = {
  "2.x, unparsed": () => [400, { code: "invalid", message: "unable to parse 'm'" }],
  "2.x, rejected": (bad) => [
    422,
    { message: `partial write: schema conflict dropped=${bad.length}` },
  ],
  "3": (bad) => [
    400,
    {
      error: "partial write of line protocol occurred",
      data: bad.map((at) => ({ line_number: at + 1, error_message: "invalid column type" })),
    },
  ],
};

test.each(Object.keys(REFUSALS))(
  "the refused points are found from the answer of %s",
  async (kind) => {
    const answer = (lines) => {
      const bad = lines.flatMap((line, at) => (/x=(5|40) /.test(line) ? at : []));
      return bad.length > 0 ? REFUSALS[kind](bad) : undefined;
    };
    const values = Array.from({ length: 64 }, (_, x) => ({ x }));
    const { dead, written, requests } = await write(values, {}, answer);
    expect(dead.map(({ raw }) => raw.x)).toEqual([5, 40]);
    expect(written).toHaveLength(62);
    expect(requests.length).toBeLessThanOrEqual(kind === "3" ? 3 : 23);
  },
);

test("points for a shard that is being deleted are sent again", async () => {
  const message = "failure writing points: partial write: shard 7 is pending deletion dropped=1";
  const answer = (_, number) => (number === 0 ? [422, { message }] : undefined);
  expect(await write([{ x: 1 }], {}, answer)).toMatchObject({ dead: [], written: ["m x=1 0"] });
});

test("a request that is refused for itself blames no record", async () => {
  const answer = () => [400, { message: "Please provide either orgID or org" }];
  await expect(write([{ x: 1 }], {}, answer)).rejects.toThrow("either orgID or org. Check");
});
