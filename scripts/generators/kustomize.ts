// The Kustomize component. Kustomize knows the fields of built-in kinds only, so this tells it
// which of ours hold an image, a number of replicas, or the name of another object.
import { stringify } from "yaml";
import { KIND_NAMES } from "../../crds/kinds.ts";
import { GROUP, KIND } from "../../crds/stream-deployment/api.ts";
import { POD_TYPES } from "../../crds/stream-deployment/pod-template/types.ts";
import { CHART_LABEL, CHART_NAME, FILTER_LABEL, FILTER_NAME } from "../../filters/config-map.ts";
import { openApiSchemaOf } from "../crd/definition.ts";
import type { Structural } from "../crd/unite.ts";

/** The example has a copy, so that it builds wherever it is copied to. */
const FOLDERS = ["deploy/kustomize", "examples/gitops/components/sluice"];

/** Kustomize finds the images of containers by itself, in any kind. */
const IMAGE = /^spec\/image$|\/image\/reference$/;

/** For each kind, the paths of the fields that name an object of it. */
const REFERENCES = {
  ConfigMap: /\/configMap(Ref|KeyRef)?\/name$/,
  Secret: /\/(secret|secretKeyRef|\w*[sS]ecretRef|imagePullSecrets)\/name$|\/secretName$/,
  ServiceAccount: /\/serviceAccountName$/,
  PersistentVolumeClaim: /\/claimName$/,
  PriorityClass: /\/priorityClassName$/,
  StorageClass: /\/storageClassName$/,
  [KIND]: /^spec\/(deployment|rollout\/after)$/,
};

/** The fields that the CRD leaves open, and their types in Kubernetes. */
const OPEN_FIELDS: Record<string, string> = {
  "spec/podTemplate": "PodTemplateSpec",
  "spec/volumes": "Volume",
};

function pathsOfType(type: string, path: string): string[] {
  const fields = POD_TYPES[type.replace("[]", "")];
  if (!fields) return [path];
  return Object.entries(fields).flatMap(([name, inner]) => pathsOfType(inner, `${path}/${name}`));
}

/** The paths of all scalars. As in Kustomize, a path goes through a list without naming it. */
function pathsIn({ items, properties }: Structural, path: string): string[] {
  if (OPEN_FIELDS[path]) return pathsOfType(OPEN_FIELDS[path], path);
  if (items) return pathsIn(items, path);
  if (!properties) return [path];
  return Object.entries(properties).flatMap(([name, field]) => pathsIn(field, `${path}/${name}`));
}

function configuration() {
  const fields = KIND_NAMES.flatMap((kind) =>
    pathsIn(openApiSchemaOf(kind).properties!.spec!, "spec")
      .filter((path) => !path.startsWith("spec/pipeline/"))
      .map((path) => ({ group: GROUP, kind, path })),
  );
  const matching = (pattern: RegExp) => fields.filter(({ path }) => pattern.test(path));
  return {
    images: matching(IMAGE),
    replicas: matching(/^spec\/replicas$/).map((field) => ({ ...field, create: true })),
    nameReference: Object.entries(REFERENCES).map(([kind, pattern]) => ({
      kind,
      fieldSpecs: matching(pattern),
    })),
  };
}

/** Marks the ConfigMap `name`, so that the gate still finds it with a prefix or a hash. */
const labelling = (name: string, label: string) => ({
  target: { kind: "ConfigMap", name },
  patch: stringify({
    apiVersion: "v1",
    kind: "ConfigMap",
    metadata: { name, labels: { [label]: "true" } },
  }),
});

export default function generate(): Record<string, string> {
  const files = Object.entries({
    "kustomization.yaml": {
      apiVersion: "kustomize.config.k8s.io/v1alpha1",
      kind: "Component",
      configurations: ["fields.yaml"],
      patches: [labelling(CHART_NAME, CHART_LABEL), labelling(FILTER_NAME, FILTER_LABEL)],
    },
    "fields.yaml": configuration(),
  });
  const header = "# Generated from Sluice's schemas by `npm run generate`.\n";
  return Object.fromEntries(
    FOLDERS.flatMap((folder) =>
      files.map(([name, content]) => [
        `${folder}/${name}`,
        header + stringify(content, { aliasDuplicateObjects: false }),
      ]),
    ),
  );
}
