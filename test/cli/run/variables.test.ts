import { expect, test } from "vitest";
import { referencesIn } from "../../../cli/run/references.ts";
import { variablesOf } from "../../../cli/run/variables.ts";

const find = referencesIn([
  { kind: "ConfigMap", name: "site", object: { data: { HOST: "north", PORT: "1" } } },
  {
    kind: "Secret",
    name: "login",
    object: { data: { user: btoa("ada"), key: btoa("old") }, stringData: { key: "new" } },
  },
]);

function variables(spec, shell = {}) {
  const { values, ...rest } = variablesOf(spec, { name: "rooms", namespace: "lab", find, shell });
  return { values: Object.fromEntries(values), ...rest };
}

const secret = (name, key, more = {}) => ({ secretKeyRef: { name, key, ...more } });

test("env comes after envFrom, and $(NAME) reads what came before", () => {
  const spec = {
    envFrom: [{ configMapRef: { name: "site" } }, { secretRef: { name: "login" }, prefix: "DB_" }],
    env: [
      { name: "PORT", value: "2" },
      { name: "URL", value: "$(HOST):$(PORT)/$(LATER)/$$(HOST)" },
      { name: "LATER" },
      { name: "POD", valueFrom: { fieldRef: { fieldPath: "metadata.name" } } },
      { name: "USER", valueFrom: secret("login", "user") },
    ],
  };
  expect(variables(spec, { USER: "from the shell" })).toEqual({
    values: {
      HOST: "north",
      PORT: "2",
      DB_user: "ada",
      DB_key: "new",
      URL: "north:2/$(LATER)/$(HOST)",
      LATER: "",
      POD: "rooms-0",
      USER: "ada",
    },
    warnings: [],
    missing: [],
  });
});

test("what is not among the manifests comes from the shell, or is named", () => {
  const spec = {
    envFrom: [{ secretRef: { name: "gone" } }, { secretRef: { name: "gone", optional: true } }],
    env: [
      { name: "A", valueFrom: secret("gone", "a") },
      { name: "B", valueFrom: secret("login", "b") },
      { name: "C", valueFrom: secret("gone", "c", { optional: true }) },
      { name: "D", valueFrom: { fieldRef: { fieldPath: "status.podIP" } } },
    ],
  };
  expect(variables(spec, { A: "a" })).toEqual({
    values: { A: "a" },
    warnings: [expect.stringContaining('Secret "gone"'), expect.stringContaining("status.podIP")],
    missing: ['B has no value, since the Secret "login" has no key "b": set it in your shell'],
  });
});

test("references that double a value again and again are refused", () => {
  const env = Array.from({ length: 40 }, (_, n) => ({
    name: `V${n}`,
    value: `$(V${n - 1})$(V${n - 1})`,
  }));
  expect(variables({ env }).missing[0]).toContain("add up to over 128 KiB");
  const value = "$(".repeat(1_000_000);
  expect(variables({ env: [{ name: "A", value: `${value}$$` }] }).values.A).toBe(`${value}$`);
});
