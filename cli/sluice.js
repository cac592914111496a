#!/usr/bin/env node
// The `sluice` command. It uses no new syntax, so that an older Node can say that it is too old.

const REQUIRED_MAJOR = 26;

if (Number.parseInt(process.versions.node, 10) < REQUIRED_MAJOR) {
  refuse(
    `needs Node ${REQUIRED_MAJOR} or later, but this is Node ${process.versions.node}. Install a newer Node.`,
  );
}
const { createRequire, enableCompileCache } = process.getBuiltinModule("node:module");
enableCompileCache();
createRequire(import.meta.url)(builtCommand());

function refuse(message) {
  process.stderr.write(`sluice: ${message}\n`);
  process.exit(2);
}

function builtCommand() {
  const path = `${import.meta.dirname}/../dist/cli/main.cjs`;
  if (process.getBuiltinModule("node:fs").existsSync(path)) return path;
  refuse(
    `this copy was never built. In a clone, run "npm run build". ` +
      `If it came from a Git URL, install it again with its "prepare" script allowed.`,
  );
}
