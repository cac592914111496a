// Type-checks the sources and compiles them into dist/, the portal's pages included.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "rolldown";
import { bundleCli, CLI_PACKAGES } from "./bundle-cli.js";

const WEB = "operator/portal/web";
const PUBLIC = "dist/operator/portal/public";
const CONFIG_WEB = "configuration/web";
const CONFIG_PUBLIC = "dist/configuration/public";
/** What the pages take from other packages. Those are not shipped, so their licences must be. */
const BUNDLED = ["preact", "material-icons", "@dagrejs/dagre", "@dagrejs/graphlib"];

async function compile(project) {
  const args = ["node_modules/@typescript/native/bin/tsc", "--project", project];
  const [status] = await once(spawn(process.execPath, args, { stdio: ["ignore", 2, 2] }), "exit");
  return status === 0;
}

const bundle = (input, name, format) =>
  build({ input: `${WEB}/${input}`, output: { file: `${PUBLIC}/${name}`, format, minify: true } });

const compiled = await Promise.all([".", WEB, CONFIG_WEB].map(compile));
if (compiled.includes(false)) process.exit(1);

await bundle("main.tsx", "main.js", "esm");
await bundle("plugin/sdk.ts", "sdk.js", "iife");
cpSync(`${WEB}/static`, PUBLIC, { recursive: true });
cpSync(
  "node_modules/material-icons/iconfont/material-icons-outlined.woff2",
  `${PUBLIC}/icons.woff2`,
);
cpSync("session/web/static", "dist/session/web/static", { recursive: true });
const licence = (name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}`;
writeFileSync(`${PUBLIC}/licences.txt`, BUNDLED.map(licence).join("\n\n"));

// The configuration manager's page is a plugin, with the portal's look and a copy of its SDK.
const output = { file: `${CONFIG_PUBLIC}/main.js`, format: "esm", minify: true };
await build({ input: `${CONFIG_WEB}/main.tsx`, output });
cpSync(`${CONFIG_WEB}/static`, CONFIG_PUBLIC, { recursive: true });
for (const name of ["sdk.js", "shell.css", "pages.css", "logo.svg"]) {
  cpSync(`${PUBLIC}/${name}`, `${CONFIG_PUBLIC}/${name}`);
}
writeFileSync(`${CONFIG_PUBLIC}/licences.txt`, ["preact", "diff"].map(licence).join("\n\n"));

await bundleCli();
writeFileSync("dist/cli/licences.txt", CLI_PACKAGES.map(licence).join("\n\n"));
