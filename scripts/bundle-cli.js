// Rolls what `--help` and `filter check` need into dist/cli/main*.cjs. They start in a third of the
// time that way: Node spends most of it on finding and linking modules, and links CommonJS sooner.
import { relative, resolve } from "node:path";
import { build } from "rolldown";

/** The one command whose work is in the bundle. The others import theirs from dist/. */
const BUNDLED_COMMAND = "cli/filter/check.ts";
/** What the bundle and dist/ must have one copy of, since `instanceof` tells its errors. */
const SHARED = "cli/exit.ts";

/** The packages in the bundle. */
export const CLI_PACKAGES = ["commander", "yaml", "zod"];

const leaveInDist = {
  name: "leave-in-dist",
  resolveId(id, importer, { kind }) {
    if (!id.endsWith(".ts") || importer === undefined) return null;
    const path = relative(".", resolve(importer, "..", id));
    const stays = kind === "dynamic-import" ? path !== BUNDLED_COMMAND : path === SHARED;
    return stays ? { id: `./${relative("cli", path).replace(/ts$/, "js")}`, external: true } : null;
  },
};

/** Gives the files of the bundle, and writes them unless `write` is false. */
export const bundleCli = ({ write = true } = {}) =>
  build({
    write,
    input: "cli/main.ts",
    platform: "node",
    plugins: [leaveInDist],
    // yaml's build for Node is CommonJS, from which nothing unused can be left out.
    resolve: { alias: { yaml: resolve("node_modules/yaml/browser/index.js") } },
    output: {
      dir: "dist/cli",
      format: "cjs",
      entryFileNames: "main.cjs",
      chunkFileNames: "main-[name].cjs",
      comments: false,
    },
  });
