import { expect, test } from "vitest";
import { jsonSchemaEncoder } from "../../../engine/formats/json-schema.ts";

const linked = (schema, references = {}) => ({
  text: JSON.stringify(schema),
  references: new Map(Object.entries(references)),
});
const encoder = (...given) => jsonSchemaEncoder(linked(...given));

test("what is checked is what is written, and an error names the field", () => {
  const item = {
    properties: { id: { type: "integer" }, raw: { type: "string" } },
    additionalProperties: false,
  };
  const encode = encoder({ properties: { items: { items: item } } });
  expect(String(encode({ items: [{ id: 2n ** 63n + 1n, raw: Buffer.of(1) }] }))).toBe(
    '{"items":[{"id":9223372036854775809,"raw":"AQ=="}]}',
  );
  expect(() => encode({ items: [{}, { id: NaN }] })).toThrow(/^items.1.id does not fit.*"null"/);
  expect(() => encode({ items: [{ größe: 1 }] })).toThrow("items.0.größe does not fit");
});

test.each([
  ["http://json-schema.org/draft-04/schema#", { minimum: 1, exclusiveMinimum: true }, 2, 1],
  ["http://json-schema.org/draft-06/schema#", { exclusiveMinimum: 1 }, 2, 1],
  [undefined, { items: [{ const: 1 }] }, [1, 2], [2]],
  ["https://json-schema.org/draft/2019-09/schema", { unevaluatedProperties: false }, {}, { a: 1 }],
  ["https://json-schema.org/draft/2020-12/schema", { prefixItems: [{ const: 1 }] }, [1, 2], [2]],
])("the draft %s is followed", ($schema, schema, good, bad) => {
  const encode = encoder({ $schema, ...schema });
  expect(String(encode(good))).toBe(JSON.stringify(good));
  expect(() => encode(bad)).toThrow("does not fit");
});

test("references are relative to the schema that names them, and nothing else is fetched", () => {
  const id = linked({
    $schema: "http://json-schema.org/draft-04/schema#",
    definitions: { id: { type: "integer" } },
  });
  const user = linked(
    { properties: { id: { $ref: "id.json#/definitions/id" } } },
    { "id.json": id },
  );
  for (const $id of [undefined, "https://shop.example/order.json"]) {
    const schema = { $id, items: { $ref: "people/user.json" }, examples: [{ $ref: "data" }] };
    const encode = encoder(schema, { "people/user.json": user });
    expect(String(encode([{ id: 1 }]))).toBe('[{"id":1}]');
    expect(() => encode([{ id: "1" }])).toThrow("0.id does not fit");
  }
  expect(() => encoder({ items: { $ref: "https://shop.example/a.json" } })).toThrow(
    "is neither in it nor among its references",
  );
});

test("no pattern and no schema takes for ever", () => {
  const text = `${"a".repeat(100)}!`;
  expect(() => encoder({ pattern: "^(a+)+$" })(text)).toThrow("does not match");
  expect(String(encoder({ pattern: "^\\u00e9(?!b)(.)\\1" })("éaa"))).toBe('"éaa"');
  expect(() => encoder({ pattern: "^(?!b)(a+)+$" })(text)).toThrow("takes more than a second");
  expect(() => encoder({ allOf: [{ $ref: "#" }] })(1)).toThrow(/call stack|checks/);
  const deep = `${'{"not":'.repeat(501)}true${"}".repeat(501)}`;
  expect(() => jsonSchemaEncoder({ text: deep, references: new Map() })).toThrow("limit of 500");
});
