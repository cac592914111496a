import { stringify } from "yaml";
import { KIND_NAMES, type KindName, KINDS } from "../../crds/kinds.ts";
import { definitionOf, openApiSchemaOf } from "../crd/definition.ts";
import { fieldReference } from "../crd/reference.ts";

/** Where each kind's schema is, and where its copies and its reference go. */
const PLACES = {
  StreamDeployment: {
    source: "crds/stream-deployment",
    copies: ["charts/sluice/files/crd.yaml", "deploy/crd.yaml"],
    reference: "docs/fields.md",
    guide: "[Deployments](deployments.md)",
  },
  DevSession: {
    source: "crds/dev-session",
    copies: ["charts/sluice/files/session-crd.yaml"],
    reference: "docs/session-fields.md",
    guide: "[Dev sessions](dev-sessions.md)",
  },
} satisfies Record<KindName, object>;

function filesOf(kind: KindName): [string, string][] {
  const { source, copies, reference, guide } = PLACES[kind];
  // Kubernetes reads YAML 1.1, where words such as `on` and `y` need quotes.
  const body = stringify(definitionOf(kind), {
    version: "1.1",
    aliasDuplicateObjects: false,
    lineWidth: 0,
  });
  const crd = `# Generated from ${source} by \`npm run generate\`.\n${body}`;
  return [
    ...[`crds/${KINDS[kind].plural}.yaml`, ...copies].map((path): [string, string] => [path, crd]),
    [reference, fieldReference(openApiSchemaOf(kind), kind, guide)],
  ];
}

export default function generate(): Record<string, string> {
  return Object.fromEntries(KIND_NAMES.flatMap(filesOf));
}
