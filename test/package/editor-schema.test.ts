import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { pipeline } from "../crds/stream-deployment/mistakes.ts";
import { configMap, streamDeployment } from "../support/manifests.ts";
import { fencedBlocks } from "../support/markdown.ts";
import { ROOT } from "../support/sluice.ts";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const schema = JSON.parse(read("crds/streamdeployment.schema.json"));

// Ajv refuses to compile a keyword, format or pattern that is not standard.
const validate = new Ajv({ allErrors: true, strictTypes: false }).compile(schema);

const faults = (manifest) =>
  validate(manifest) ? [] : validate.errors.map((one) => `${one.instancePath} ${one.keyword}`);

test("every manifest of the examples and the manual passes, whatever its kind", () => {
  const files = globSync("examples/**/*.yaml", { cwd: ROOT }).map(read);
  const blocks = globSync(["README.md", "docs/**/*.md"], { cwd: ROOT })
    .flatMap((page) => fencedBlocks(page))
    .flatMap(({ language, text }) => (language === "yaml" ? [text] : []));
  const manifests = [...files, ...blocks]
    .flatMap((text) => parseAllDocuments(text).map((document) => document.toJS()))
    .filter((manifest) => manifest?.kind);
  expect(manifests.filter(({ kind }) => kind === "StreamDeployment").length).toBeGreaterThan(10);
  for (const manifest of manifests) expect(faults(manifest), manifest.metadata?.name).toEqual([]);
});

test("another kind is passed over", () => {
  expect(faults(configMap("a", { replicas: "many" }))).toEqual([]);
});

const steps = (...steps) => ({ pipeline: { ...pipeline, steps } });

test.for([
  ["/spec additionalProperties", { pipeline, replica: 2 }],
  ["/spec/replicas type", { pipeline, replicas: "2" }],
  ["/spec/replicas minimum", { pipeline, replicas: -1 }],
  ["/spec/deploymentType enum", { pipeline, deploymentType: "job" }],
  ["/spec/rollout/progressDeadline pattern", { pipeline, rollout: { progressDeadline: "1 min" } }],
  ["/spec/pipeline required", { pipeline: { sources: pipeline.sources } }],
  ["/spec/pipeline/sinks minItems", { pipeline: { ...pipeline, sinks: [] } }],
  ["/spec/pipeline/steps/0 additionalProperties", steps({ fliter: "true" })],
  ["/spec/pipeline/steps/0 oneOf", steps({ filter: "true", map: "value" })],
  ["/spec/pipeline/steps/0 oneOf", steps({ name: "nothing" })],
  // The CRD cannot describe this field, which has two shapes.
  [
    "/spec/plugin/embeddedView additionalProperties",
    { image: "a:1", plugin: { embeddedView: { hideheader: true } } },
  ],
] as const)("%s is found", ([fault, spec]) => {
  expect(faults(streamDeployment("rooms", spec))).toContain(fault);
});

/** The paths of the fields below `node` that have no description. */
function undescribed(node, path): string[] {
  const inner = [node.items, node.additionalProperties, node.anyOf, node.oneOf].flat();
  return [
    ...Object.entries<{ description?: string }>(node.properties ?? {}).flatMap(([name, field]) => [
      ...(field.description ? [] : [`${path}.${name}`]),
      ...undescribed(field, `${path}.${name}`),
    ]),
    ...inner.filter(Boolean).flatMap((one) => undescribed(one, path)),
  ];
}

test("every field of a pipeline has a description, for editors to show", () => {
  expect(undescribed(schema.allOf[0].then.properties.spec.properties.pipeline, "pipeline")).toEqual(
    [],
  );
});
