import { expect, test } from "vitest";
import { z } from "zod";
import { oneOf } from "../../../crds/fields.ts";
import { KIND_NAMES } from "../../../crds/kinds.ts";
import { checkSpec } from "../../../crds/stream-deployment/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { definitionOf, openApiSchemaOf } from "../../../scripts/crd/definition.ts";
import { toStructural } from "../../../scripts/crd/structural.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { pipeline, REFUSED_BY_THE_CRD, REFUSED_LATER } from "./mistakes.ts";

const api = useApiServer();
const definition = definitionOf("StreamDeployment");

const metadata = { name: "rooms", namespace: "default" };
const submit = (spec, kind = StreamDeployments) =>
  api.client.create(kind, { metadata, spec }, { dryRun: true });

test.for(REFUSED_BY_THE_CRD)("the API server blames %s in %j", async ([field, spec]) => {
  await expect(submit(spec)).rejects.toThrow(`${field}: `);
});

test.for(REFUSED_LATER)("the API server leaves %s to the operator in %j", async ([, spec]) => {
  await expect(submit(spec)).resolves.toBeDefined();
});

test.for([
  [{ state: { size: "10GB" } }, "write a number and a unit, such as 500Mi"],
  [{ rollout: { progressDeadline: "5min" } }, "write a whole number and a unit, such as 10ms"],
])("the API server says in words what to write for %j", async ([spec, advice]) => {
  await expect(submit({ pipeline, ...spec })).rejects.toThrow(advice);
});

test("it fills in the defaults that validate does, and none in the pipeline", async () => {
  const rows = [{ any: { depth: [1, null, "x"] }, nothing: null }];
  const written = { ...pipeline, sources: [{ records: { rows } }], batch: {} };
  const spec = { pipeline: written, state: {}, network: {}, publicAccess: { urlPrefix: "a" } };
  const stored = await submit(spec);
  expect(stored.spec).toEqual({ ...checkSpec(spec).value, pipeline: written });
  expect(await api.client.create(StreamDeployments, { metadata, spec })).toMatchObject({
    status: { observedGeneration: -1 },
  });

  await api.kubectl(["scale", "sd", "rooms", "--replicas=3"]);
  expect((await api.client.get(StreamDeployments, metadata)).spec.replicas).toBe(3);
});

test.each(KIND_NAMES)("every field of a %s has a description", (kind) => {
  const undescribed = (node, path) => [
    ...Object.entries(node.properties ?? {}).flatMap(([name, field]) => [
      ...(field.description ? [] : [`${path}.${name}`]),
      ...undescribed(field, `${path}.${name}`),
    ]),
    ...[node.items, node.additionalProperties].flatMap((inner) =>
      inner ? undescribed(inner, path) : [],
    ),
  ];
  // Kubernetes allows none on metadata.
  expect(undescribed(openApiSchemaOf(kind), "")).toEqual([".metadata"]);
});

test("the CRD fits in the annotation of a client-side apply, with room to grow", () => {
  const { pipeline } = openApiSchemaOf("StreamDeployment").properties.spec.properties;
  const size = (value) => JSON.stringify(value).length;
  expect(size(definition) + size(pipeline)).toBeLessThan(256 * 1024);
});

test("any zod schema becomes one that the API server takes, and that loses nothing", async () => {
  const tree = z.strictObject({
    get children() {
      return z.array(tree).optional();
    },
  });
  const choice = oneOf({ in: z.string(), out: z.int() }, {});
  const cases = {
    unknown: [z.unknown(), { a: [null] }],
    json: [z.json(), [{ a: 1 }]],
    tuple: [z.tuple([z.string(), z.number()]), ["a", 1.5]],
    intOrText: [z.union([z.int(), z.string()]), 1],
    oneOrMany: [z.union([z.string(), z.array(z.string())]), ["a"]],
    flagOrObject: [z.union([z.boolean(), z.strictObject({ on: z.boolean() })]), { on: true }],
    literals: [z.union([z.literal("a"), z.enum(["b", "c"])]), "c"],
    tagged: [
      z.discriminatedUnion("type", [
        z.strictObject({ type: z.literal("a"), size: z.int().default(1) }),
        z.strictObject({ type: z.literal("b"), gap: z.string() }),
      ]),
      { type: "b", gap: "1s" },
    ],
    nullable: [z.string().nullable(), null],
    record: [z.record(z.string(), z.union([z.string(), z.boolean()])), { a: true }],
    enumRecord: [z.partialRecord(z.enum(["a", "b"]), z.int()), { a: 1 }],
    catchall: [z.object({ a: z.int() }).catchall(z.string()), { a: 1, b: "c" }],
    both: [z.intersection(z.object({ a: z.int() }), z.object({ b: z.int() })), { a: 1, b: 2 }],
    tree: [tree, { children: [{ children: [{}] }] }],
    lookahead: [z.string().regex(/^(?!x)/), "a"],
    anyCase: [z.string().regex(/^a$/i), "A"],
    url: [z.url(), "http://a"],
    positive: [z.number().positive(), 0.5],
    transformed: [z.string().transform(Number), "1"],
    bounded: [z.array(choice).max(100), [{ in: "a" }]],
    unbounded: [z.array(z.array(choice)), [[{ out: 1 }]]],
    untyped: [oneOf({ a: z.unknown(), "b-c": z.string() }, {}), { a: [1] }],
    verbatim: [z.strictObject({ a: z.int().default(1) }).meta({ verbatim: true }), {}],
  };
  const column = (index) =>
    Object.fromEntries(Object.entries(cases).map(([name, pair]) => [name, pair[index]]));
  const schema = { openAPIV3Schema: toStructural(z.object({ spec: z.strictObject(column(0)) })) };
  const Samples = { apiVersion: "example.com/v1", kind: "Sample", plural: "samples" };
  await api.kubectl(["apply", "-f", "-"], {
    ...definition,
    metadata: { name: "samples.example.com" },
    spec: {
      group: "example.com",
      scope: "Namespaced",
      names: { kind: "Sample", plural: "samples" },
      versions: [{ name: "v1", served: true, storage: true, schema }],
    },
  });

  const spec = column(1);
  await expect.poll(async () => (await submit(spec, Samples)).spec).toEqual(spec);
  for (const wrong of [
    { bounded: [{ in: "a", out: 1 }] },
    { unbounded: [[{}]] },
    { untyped: {} },
    { literals: "d" },
    { positive: 0 },
    { tagged: { gap: "1s" } },
  ]) {
    await expect(submit({ ...spec, ...wrong }, Samples)).rejects.toThrow(Object.keys(wrong)[0]);
  }
});
