// Installs the dependencies unless they are as the lock file says, then builds.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

/** npm writes this when an install is complete, whoever started it. */
const RECEIPT = "node_modules/.package-lock.json";

const packagesIn = (path) => JSON.parse(readFileSync(path, "utf8")).packages;

function isInstalled() {
  if (!existsSync(RECEIPT)) return false;
  const installed = packagesIn(RECEIPT);
  const locked = Object.entries(packagesIn("package-lock.json")).filter(([path]) => path !== "");
  return locked.every(([path, { version, optional }]) =>
    installed[path] ? installed[path].version === version : optional,
  );
}

/**
 * For `npm install --global git+…`, npm links its temporary clone where the package belongs and
 * installs nothing in it. It then unpacks into that link, and deletes the clone.
 */
function refuseGlobalFromGit({ npm_config_global, _PACOTE_NO_PREPARE_: fromGit }) {
  if (npm_config_global !== "true" || !fromGit) return;
  process.stderr.write(
    `npm cannot install Sluice globally from a Git URL. Clone it, and run "npm link" there.\n`,
  );
  process.exit(1);
}

if (!isInstalled()) {
  refuseGlobalFromGit(process.env);
  process.stderr.write("Installing dependencies, which takes a minute or so, once…\n");
  const flags = [
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
    "--loglevel=error",
    // The npm that runs this hands down its settings, such as those of `npm link`.
    "--include=dev",
    "--include=optional",
    "--no-global",
    "--no-dry-run",
  ];
  const { status } = spawnSync("npm", ["ci", ...flags], { stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (!process.argv.includes("--no-build")) await import("./build.js");
