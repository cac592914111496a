import { expect, test } from "vitest";
import { openEncoder } from "../../../../../engine/connectors/kafka/encoder.ts";
import { fakeRegistry } from "../../../../support/schema-registry.ts";

test("a key whose fields all have defaults is written with its own values", async () => {
  const registry = await fakeRegistry();
  const fields = [{ name: "id", type: ["null", "int"], default: null }];
  const keySchema = JSON.stringify({ type: "record", name: "Key", fields });
  const encode = await openEncoder(
    { topic: "orders", keyFormat: "avro", keySchema, schemaRegistry: registry.settings },
    { signal: new AbortController().signal },
  );
  expect(encode({ key: '{"id":7}', headers: {} }).key).toEqual(Buffer.of(0, 0, 0, 0, 1, 2, 14));
  expect(() => encode({ key: "7", headers: {} })).toThrow("its key cannot be encoded");
});
