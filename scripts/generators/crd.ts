import { stringify } from "yaml";
import { definition, openApiSchema } from "../crd/definition.ts";
import { fieldReference } from "../crd/reference.ts";

export default function generate(): Record<string, string> {
  // Kubernetes reads YAML 1.1, where words such as `on` and `y` need quotes.
  const body = stringify(definition, {
    version: "1.1",
    aliasDuplicateObjects: false,
    lineWidth: 0,
  });
  const crd = `# Generated from crds/stream-deployment by \`npm run generate\`.\n${body}`;
  return {
    "crds/streamdeployments.yaml": crd,
    "charts/sluice/files/crd.yaml": crd,
    "deploy/crd.yaml": crd,
    "docs/fields.md": fieldReference(openApiSchema),
  };
}
