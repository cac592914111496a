import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import ts from "typescript-eslint";

/** Each source folder, and the others that it may import. */
const layers = {
  crds: [],
  filters: ["crds"],
  engine: ["crds"],
  operator: ["crds", "filters"],
  cli: ["crds", "filters", "engine", "operator"],
};

/** Refuses static, dynamic and type imports whose path matches `pattern`. */
function refuseImports(files, pattern, message) {
  const nodes =
    "ImportDeclaration, ImportExpression, TSImportType, ExportAllDeclaration, ExportNamedDeclaration";
  const selector = `:matches(${nodes})[source.value=/${pattern.replaceAll("/", "\\u002F")}/]`;
  return { files, rules: { "no-restricted-syntax": ["error", { selector, message }] } };
}

const importRules = Object.entries(layers).map(([folder, allowed]) => {
  const others = [...Object.keys(layers), "test", "scripts"].filter(
    (other) => other !== folder && !allowed.includes(other),
  );
  const kubernetes = ["operator", "cli"].includes(folder) ? "" : "|^@kubernetes/";
  return refuseImports(
    [`${folder}/**`],
    `^(\\.\\./)+(${others.join("|")})/${kubernetes}`,
    `${folder}/ may import ${allowed.map((name) => `${name}/`).join(", ") || "no other folder"}.`,
  );
});

export default defineConfig(
  globalIgnores(["**/dist", "**/node_modules", "test/**/fixtures"]),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["examples/plugin/page.js"], languageOptions: { globals: globals.browser } },
  { files: ["**/*.{ts,tsx}"], extends: [ts.configs.recommended] },
  {
    files: Object.keys(layers).map((folder) => `${folder}/**/*.{ts,tsx}`),
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      complexity: ["error", { max: 15, variant: "modified" }],
      eqeqeq: ["error", "smart"],
      "max-depth": ["error", 4],
      "max-params": ["error", 4],
      "no-console": "error",
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/no-unnecessary-condition": [
        "error",
        { allowConstantLoopConditions: true },
      ],
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    },
  },
  {
    files: ["test/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "ExpressionStatement > CallExpression > [object.name=fc][property.name=assert]",
          message: "Await or return it: otherwise the test passes whatever the property finds.",
        },
      ],
    },
  },
  importRules,
  refuseImports(["operator/kube/**"], "^\\.\\./", "operator/kube/ knows nothing of Sluice."),
);
