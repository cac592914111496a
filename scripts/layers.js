// Which folder may import which, and the lint rule that enforces it.
import { dirname, relative, resolve } from "node:path";

const ROOT = resolve(import.meta.dirname, "..");

/** Each source folder, and the others that it may import. */
export const LAYERS = {
  validation: [],
  expression: ["validation"],
  topology: ["validation"],
  report: ["validation"],
  crds: ["validation", "expression", "topology"],
  filters: ["validation", "crds"],
  engine: ["validation", "expression", "topology", "report", "crds"],
  configuration: ["validation", "crds", "engine"],
  session: ["validation", "crds"],
  operator: ["validation", "expression", "topology", "report", "crds", "filters", "session"],
  cli: [
    "validation",
    "expression",
    "topology",
    "report",
    "crds",
    "filters",
    "engine",
    "configuration",
    "session",
    "operator",
  ],
};

/** Inner folders, and all that may import them from within their own layer. */
const IMPORTERS = {
  "engine/manifest/": [],
  "engine/monitor/": [],
  "engine/library/": ["engine/index.ts"],
  "engine/checkpoint/": ["engine/engine.ts", "engine/reset/"],
  "engine/runtime/": [
    "engine/engine.ts",
    "engine/index.ts",
    "engine/{checkpoint,monitor,reset,snapshots}/",
    "engine/connectors/kafka/",
  ],
  "engine/connectors/": [
    "engine/index.ts",
    "engine/{library,manifest,snapshots}/",
    "engine/checkpoint/kafka/",
  ],
  "engine/steps/": ["engine/index.ts", "engine/{library,manifest}/"],
  "engine/kafka/": ["engine/{checkpoint,connectors}/kafka/"],
  "operator/gate/": ["operator/start.ts", "operator/portal/"],
  "operator/sessions/": ["operator/start.ts"],
  "operator/streams/": ["operator/{start,revisions}.ts", "operator/portal/"],
};

/** Folders that import nothing outside themselves. */
const KITS = ["operator/kube/"];

const layerOf = (path) => path.split("/")[0];

/** Whether `path` starts with `prefix`, in which `{a,b}` stands for either. */
const within = (path, prefix) =>
  new RegExp(`^${prefix.replace(/\{(.*)\}/, (_, list) => `(${list.replaceAll(",", "|")})`)}`).test(
    path,
  );

/** Why `file` may not import `specifier`, if it may not. */
function refusal(file, specifier) {
  const layer = layerOf(file);
  if (!specifier.startsWith(".")) {
    const refused = specifier.startsWith("@kubernetes/") && !["operator", "cli"].includes(layer);
    return refused ? `${layer}/ knows nothing of Kubernetes.` : undefined;
  }
  const target = relative(ROOT, resolve(ROOT, dirname(file), specifier));
  const kit = KITS.find((folder) => within(file, folder) && !within(target, folder));
  if (kit) return `${kit} imports nothing outside itself.`;
  if (layerOf(target) !== layer) {
    if (!target.includes("/") || LAYERS[layer].includes(layerOf(target))) return undefined;
    return `${layer}/ may import ${LAYERS[layer].map((name) => `${name}/`).join(", ") || "no other folder"}.`;
  }
  for (const [folder, importers] of Object.entries(IMPORTERS)) {
    if (!within(target, folder) || [folder, ...importers].some((one) => within(file, one)))
      continue;
    return `Within ${layer}/, ${importers.length > 0 ? `only ${importers.join(", ")}` : "nothing"} may import ${folder}.`;
  }
  return undefined;
}

/** An ESLint rule for static, dynamic and type imports. */
export const importRule = {
  create(context) {
    const file = relative(ROOT, context.filename);
    const nodes =
      "ImportDeclaration, ImportExpression, TSImportType, ExportAllDeclaration, ExportNamedDeclaration";
    return {
      [nodes](node) {
        const specifier = node.source?.value;
        const message = typeof specifier === "string" && refusal(file, specifier);
        if (message) context.report({ node, message });
      },
    };
  },
};
