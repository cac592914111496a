// The fields of a pod template, from the models of the Kubernetes client. `podTemplate` is checked
// against them, since the CRD leaves it open and `crds/` may not load the client.
import * as models from "@kubernetes/client-node";

interface Model {
  getAttributeTypeMap(): { baseName: string; type: string }[];
}

/** The client calls these text, though the API server takes numbers too. */
const QUANTITIES = new Set(["requests", "limits", "overhead", "sizeLimit", "divisor"]);

/** Kubernetes refuses the other fields of these types in a template, or ignores them. */
const isForTemplates = (type: string, field: string) =>
  type === "ObjectMeta"
    ? ["labels", "annotations"].includes(field)
    : field !== "ephemeralContainers";

export default function generate(): Record<string, string> {
  const types: Record<string, Record<string, string>> = {};

  function describe(type: string, field: string): string {
    const [, item] = /^Array<(.*)>$/.exec(type) ?? [];
    if (item) return `${describe(item, field)}[]`;
    const [, value] = /^\{ \[key: string\]: (.*); \}$/.exec(type) ?? [];
    if (value) return `${describe(value, field)}{}`;
    if (QUANTITIES.has(field)) return "quantity";
    const [, name] = /V1(.*)/.exec(type) ?? [];
    if (!name) return type;
    if (name in types) return name;
    const fields: Record<string, string> = (types[name] = {});
    for (const one of (models as unknown as Record<string, Model>)[type]!.getAttributeTypeMap()) {
      if (isForTemplates(name, one.baseName))
        fields[one.baseName] = describe(one.type, one.baseName);
    }
    return name;
  }

  describe("V1PodTemplateSpec", "");
  return {
    "crds/stream-deployment/pod-template/types.ts": `// Generated from the Kubernetes client's models by \`npm run generate\`.

/** The fields of each type in a pod template. \`T[]\` is a list of T, and \`T{}\` a map. */
export const POD_TYPES: Record<string, Record<string, string>> = ${JSON.stringify(types)};
`,
  };
}
