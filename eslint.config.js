import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import ts from "typescript-eslint";
import { importRule, LAYERS } from "./scripts/layers.js";

export default defineConfig(
  globalIgnores(["**/dist", "**/node_modules", "test/**/fixtures"]),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["examples/plugin/page.js", "session/web/static/page.js"],
    languageOptions: { globals: globals.browser },
  },
  { files: ["**/*.{ts,tsx}"], extends: [ts.configs.recommended] },
  {
    files: Object.keys(LAYERS).map((folder) => `${folder}/**/*.{ts,tsx}`),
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
      "@typescript-eslint/no-unused-vars": [
        "error",
        { ignoreRestSiblings: true, ignoreUsingDeclarations: true },
      ],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    },
  },
  {
    // These run for each record, where an object for the parameters would cost as much as the work.
    files: ["engine/columns/**", "engine/formats/text/{ahead,lines}.ts"],
    rules: { "max-params": ["error", 5] },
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
  {
    files: Object.keys(LAYERS).map((folder) => `${folder}/**`),
    plugins: { sluice: { rules: { layers: importRule } } },
    rules: { "sluice/layers": "error" },
  },
);
