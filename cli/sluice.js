#!/usr/bin/env node
// The `sluice` command. It must start on Node 20, so on a Node that is too old for the rest it
// hands over to the Node 24 that npm installed beside the package.

const REQUIRED_MAJOR = 24;
const LIFELINE = "SLUICE_LAUNCHER_FD";

const args = process.argv.slice(2);
/** Help needs nothing of a new Node but `require` of ES modules, so it is spared the second start. */
const helpsHere = process.features.require_module && /^([a-z]+ )*(--help|-h)$/.test(args.join(" "));

if (Number.parseInt(process.versions.node, 10) < REQUIRED_MAJOR && !helpsHere) {
  await handOver();
} else {
  if (process.env[LIFELINE]) await endWithLauncher();
  const { createRequire, enableCompileCache } = process.getBuiltinModule("node:module");
  enableCompileCache?.();
  createRequire(import.meta.url)(builtCommand());
}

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

async function suppliedNode() {
  const { createRequire } = await import("node:module");
  const platform = `${process.platform}-${process.arch}`;
  const name = platform === "darwin-arm64" ? `node-bin-${platform}` : `node-${platform}`;
  try {
    return createRequire(import.meta.url).resolve(`${name}/bin/node`);
  } catch {
    refuse(
      `needs Node ${REQUIRED_MAJOR} or later, but this is Node ${process.versions.node} ` +
        `and the optional package ${name} is not installed. Install a newer Node, or reinstall ` +
        `Sluice with its optional dependencies.`,
    );
  }
}

async function handOver() {
  const { spawn } = await import("node:child_process");
  const child = spawn(await suppliedNode(), process.argv.slice(1), {
    stdio: ["inherit", "inherit", "inherit", "pipe"],
    env: { ...process.env, [LIFELINE]: "3" },
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"]) {
    process.on(signal, () => child.kill(signal));
  }
  child.on("error", (error) => {
    process.stderr.write(`sluice: cannot start Node ${REQUIRED_MAJOR}: ${error.message}\n`);
    process.exit(1);
  });
  child.on("exit", (code, signal) => {
    if (!signal) process.exit(code);
    process.exitCode = 1;
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  });
}

/**
 * A killed launcher forwards nothing, but its end of the pipe closes. A thread of its own watches
 * for that, so that it works while the main thread is busy.
 */
async function endWithLauncher() {
  const fd = Number(process.env[LIFELINE]);
  delete process.env[LIFELINE];
  // `filter check` is never busy for long, and would be done before a thread had started.
  if (args[0] === "filter") return watch(fd).unref();
  const { Worker } = await import("node:worker_threads");
  new Worker(`(${watch})(${fd})`, { eval: true }).unref();
}

function watch(fd) {
  const end = () => process.kill(process.pid, "SIGKILL");
  const { Socket } = process.getBuiltinModule("node:net");
  return new Socket({ fd }).on("error", end).on("end", end).resume();
}
