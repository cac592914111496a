import { z } from "zod";
import { type KindName, KINDS } from "../../crds/kinds.ts";
import { SCHEMAS } from "../../crds/schemas.ts";
import { GROUP, VERSION } from "../../crds/stream-deployment/api.ts";
import { toStructural } from "./structural.ts";

export function openApiSchemaOf(kind: KindName) {
  const { spec, status, description } = SCHEMAS[kind];
  const resource = z.strictObject({
    apiVersion: z.string().optional().describe(`${GROUP}/${VERSION}`),
    kind: z.string().optional().describe(kind),
    metadata: z.strictObject({}).optional(),
    spec,
    status: (status as z.ZodType)
      .default({ observedGeneration: -1 })
      .describe("What the operator last saw. Only the operator writes it."),
  });
  return toStructural(resource.describe(description));
}

const condition = (type: string, field: string) =>
  `.status.conditions[?(@.type=="${type}")].${field}`;

const phase = { name: "Phase", type: "string", jsonPath: ".status.phase" };
const reason = { name: "Reason", type: "string", jsonPath: condition("Ready", "reason") };
const lastColumns = [
  { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" },
  { name: "Image", type: "string", jsonPath: ".status.image", priority: 1 },
  { name: "Message", type: "string", jsonPath: condition("Ready", "message"), priority: 1 },
];

/** How the API server presents each kind. */
const SERVED = {
  StreamDeployment: {
    additionalPrinterColumns: [
      { name: "Type", type: "string", jsonPath: ".spec.deploymentType" },
      phase,
      { name: "Desired", type: "integer", jsonPath: ".spec.replicas" },
      { name: "Ready", type: "integer", jsonPath: ".status.readyReplicas" },
      reason,
      { name: "Flowing", type: "string", jsonPath: condition("Flowing", "reason") },
      { name: "Release", type: "string", jsonPath: condition("ReleaseAccepted", "reason") },
      ...lastColumns,
    ],
    subresources: {
      status: {},
      scale: {
        specReplicasPath: ".spec.replicas",
        statusReplicasPath: ".status.replicas",
        labelSelectorPath: ".status.selector",
      },
    },
  },
  DevSession: {
    additionalPrinterColumns: [
      { name: "Owner", type: "string", jsonPath: ".spec.owner" },
      { name: "Branch", type: "string", jsonPath: ".spec.repository.branch" },
      phase,
      reason,
      { name: "Pushed", type: "string", jsonPath: condition("Pushed", "status") },
      { name: "Up-to-date", type: "string", jsonPath: condition("UpToDate", "status") },
      ...lastColumns,
    ],
    subresources: { status: {} },
  },
} satisfies Record<KindName, object>;

export function definitionOf(kind: KindName) {
  const { plural, shortName } = KINDS[kind];
  const schema = { openAPIV3Schema: openApiSchemaOf(kind) };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: "Namespaced",
      names: {
        kind,
        listKind: `${kind}List`,
        plural,
        singular: kind.toLowerCase(),
        shortNames: [shortName],
      },
      versions: [{ name: VERSION, served: true, storage: true, ...SERVED[kind], schema }],
    },
  };
}
