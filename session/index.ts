import { mkdtempDisposableSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Context } from "./context.ts";
import { DEPLOYMENT_VARIABLE, type Report } from "./contract/report.ts";
import { keepEditor, findEditor } from "./editor/code-server.ts";
import { AutoCommit } from "./git/auto-commit.ts";
import { openRepository } from "./git/clone.ts";
import { credentialVariables, secretCredentials } from "./git/credentials.ts";
import { Home } from "./home.ts";
import { createLog } from "./log.ts";
import { type Options, SessionError } from "./options.ts";
import { repeat } from "./process.ts";
import { Secrets } from "./secrets.ts";
import { setUp } from "./setup/index.ts";
import { venvVariables } from "./setup/python.ts";
import { type SpecReader, undeployedFiles } from "./undeployed.ts";
import { type Access, keyedAccess, localAccess } from "./web/access.ts";
import { serveProxy } from "./web/proxy.ts";
import { sessionRoutes } from "./web/routes.ts";

const SHORTEST_KEY = 32;
const FOLLOW_INTERVAL = 500;

/** What has come to exist while the session starts. */
interface Progress {
  step?: string;
  activeAt: number;
  zoom?: number;
  autoCommit?: AutoCommit;
  undeployed?: ReturnType<typeof undeployedFiles>;
}

function accessFor({ keyFile, owner }: Options): Access {
  if (keyFile === undefined) return localAccess();
  // It is read at each request, so that a new key is used as soon as the kubelet writes it.
  function key(file: string): Buffer {
    const bytes = readFileSync(file);
    if (bytes.length >= SHORTEST_KEY) return bytes;
    throw new SessionError(`${file} must hold at least ${SHORTEST_KEY} random bytes`);
  }
  key(keyFile);
  return keyedAccess(() => key(keyFile), owner);
}

function routesOf({ options, log, env }: Context, progress: Progress) {
  const report = (): Report => ({
    version: 1,
    step: progress.step,
    warnings: log.warnings(),
    autoCommit: progress.autoCommit?.status,
    idleSeconds: progress.step ? 0 : (performance.now() - progress.activeAt) / 1000,
  });
  return sessionRoutes({
    report(deployed) {
      if (deployed) progress.undeployed?.note(deployed);
      return report();
    },
    async view(active) {
      if (active) progress.activeAt = performance.now();
      const undeployed = (await progress.undeployed?.list()) ?? [];
      const deployment = env[DEPLOYMENT_VARIABLE];
      return { ...report(), editor: options.editor, zoom: progress.zoom, deployment, undeployed };
    },
  });
}

/** Clones, sets up and then runs the editor, until the signal of `context` aborts. */
async function work(context: Context, progress: Progress, socket: string, readSpec: SpecReader) {
  const { options, log, env, signal } = context;
  const announce = (step?: string) => {
    Object.assign(progress, { step, activeAt: performance.now() });
    log.say("session", step ?? "ready");
  };
  announce(`opening ${options.repository}`);
  const git = await openRepository(context);
  if (options.autoCommit) {
    const edited = () => void (progress.activeAt = performance.now());
    progress.autoCommit = new AutoCommit(git, context, edited);
    await progress.autoCommit.flush(signal);
  }
  const deployment = env[DEPLOYMENT_VARIABLE];
  if (deployment) progress.undeployed = undeployedFiles(git, context, deployment, readSpec);

  const { followers, zoom, env: editorEnv } = await setUp(context, announce);
  progress.zoom = zoom;
  announce(options.editor ? "starting the editor" : undefined);
  return [
    progress.autoCommit?.watch(),
    options.editor ? keepEditor({ ...context, env: editorEnv }, socket, announce) : undefined,
    ...followers.map((follow) => repeat(signal, FOLLOW_INTERVAL, async () => follow())),
  ].filter((task) => task !== undefined);
}

/** Runs a session until `stop` aborts. The result says why its last edits are not pushed, if so. */
export async function runSession(options: Options, stop: AbortSignal, readSpec: SpecReader) {
  if (options.editor) findEditor();
  const access = accessFor(options);
  using home = new Home(options.home, options.path);
  const secrets = new Secrets(options.secrets, secretCredentials(options));
  const log = createLog(secrets);
  const env = {
    ...process.env,
    ...credentialVariables(options),
    ...venvVariables(home.folder, process.env),
  };
  const failure = new AbortController();
  const signal = AbortSignal.any([stop, failure.signal]);
  const context = { options, home, secrets, log, env, signal };
  const progress: Progress = { step: "starting", activeAt: performance.now() };

  using sockets = mkdtempDisposableSync(join(tmpdir(), "sluice-"));
  const socketPath = join(sockets.path, "editor");
  using proxy = await serveProxy({
    port: options.port,
    access,
    upstream: (cookies) => ({ socketPath, headers: { cookie: cookies.join("; ") } }),
    ready: () => progress.step === undefined,
    routes: routesOf(context, progress),
  });
  log.say("session", `listening on port ${proxy.port}`);
  if (proxy.link) process.stdout.write(`${proxy.link}\n`);

  const fail = (error: unknown): undefined => {
    if (!signal.aborted) failure.abort(error);
  };
  const tasks = await work(context, progress, socketPath, readSpec).catch(fail);
  await Promise.all((tasks ?? []).map((task) => task.catch(fail)));

  progress.step = "stopping";
  await progress.autoCommit?.flush();
  if (failure.signal.aborted) throw failure.signal.reason;
  log.say("session", "stopped");
  const { reason = "Pushed", message } = progress.autoCommit?.status ?? {};
  return reason.endsWith("Failed") ? message : undefined;
}
