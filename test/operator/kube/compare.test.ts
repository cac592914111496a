import { expect, test } from "vitest";
import { parseQuantity } from "../../../crds/stream-deployment/quantity.ts";
import { canonicalJson, satisfies } from "../../../operator/kube/compare.ts";

const [a, b] = [{ name: "a" }, { name: "b" }];

test.each([
  ["defaults", { a: 1, b: { c: 2, d: 3 } }, { b: { c: 2 } }],
  ["omitted empty values", {}, { a: false, b: 0, c: "", d: [], e: {}, f: undefined }],
  ["a respelled quantity", { limits: { cpu: "500m" } }, { limits: { cpu: 0.5 } }],
  ["a container that a webhook added", { containers: [b, a] }, { containers: [a] }],
  ["someone's label", { labels: { a: "1", b: "2" } }, { labels: { a: "1" } }],
])("no difference: %s", (_, live, desired) => expect(satisfies(live, desired)).toBe(true));

test.each([
  ["a changed value", { replicas: 1 }, { replicas: 0 }],
  ["a missing value", {}, { a: { b: true } }],
  ["an added argument", { args: ["a", "b"] }, { args: ["a"] }],
  ["another order", { env: [b, a] }, { env: [a, b] }],
  ["an added selector", { nodeSelector: { a: "1", b: "2" } }, { nodeSelector: { a: "1" } }],
  ["another quantity", { limits: { memory: "1G" } }, { limits: { memory: "1Gi" } }],
  ["text that only looks like a quantity", { value: "1000m" }, { value: "1" }],
  ["a missing empty label", { labels: {} }, { labels: { a: "" } }],
  ["a label named like a quantity", { labels: { limits: "1k" } }, { labels: { limits: "1000" } }],
  ["a volume of another type", { hostPath: { path: "/" } }, { emptyDir: {} }],
  ["a missing __proto__", { data: {} }, JSON.parse('{"data": {"__proto__": "x"}}')],
])("a difference: %s", (_, live, desired) => expect(satisfies(live, desired)).toBe(false));

test("canonical JSON ignores the order of keys and absent values, but not the order of lists", () => {
  expect(canonicalJson({ b: [2, 1], c: undefined, a: { z: null, y: "" } })).toBe(
    '{"a":{"y":""},"b":[2,1]}',
  );
});

// The kit imports nothing, so it reads quantities by itself. The two readings must agree.
test.each([
  ["1.5Gi", 1536 * 2 ** 20],
  ["100m", 0.1],
  ["1e3", 1000],
  ["1E", 1e18],
  [".5k", 500],
  ["3n", 3e-9],
  ["2Ei", 2 ** 61],
  ["5E-2", 0.05],
  ["1GB", NaN],
  ["", NaN],
])("the quantity %j is %d", (text, value) => {
  expect(parseQuantity(text)).toBe(value);
  expect(satisfies({ sizeLimit: text }, { sizeLimit: value })).toBe(!Number.isNaN(value));
});
