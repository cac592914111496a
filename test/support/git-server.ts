// Git's own HTTP server, `git http-backend`, behind a password, with one repository.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { scratch } from "./scratch.ts";

export const GIT_LOGIN = { username: "robot", password: "git-password-for-tests" };

/** Runs Git as a colleague, without this machine's settings. */
export const git = (cwd: string, ...args: string[]) =>
  execFileSync("git", ["-c", "user.name=Colleague", "-c", "user.email=c@example.com", ...args], {
    cwd,
    env: { ...process.env, GIT_CONFIG_GLOBAL: "/dev/null" },
    encoding: "utf8",
    stdio: "pipe",
  }).trimEnd();

/** Writes files, and deletes those whose content is null. */
export function writeFiles(folder: string, files: Record<string, string | Uint8Array | null>) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if (content === null) rmSync(path, { recursive: true });
    else writeFileSync(path, content);
  }
}

async function runBackend(root: string, request, response) {
  const [PATH_INFO, QUERY_STRING = ""] = request.url.split("?");
  const env = {
    PATH: process.env.PATH,
    GIT_PROJECT_ROOT: root,
    GIT_HTTP_EXPORT_ALL: "1",
    REMOTE_USER: GIT_LOGIN.username,
    REQUEST_METHOD: request.method,
    CONTENT_TYPE: request.headers["content-type"],
    HTTP_CONTENT_ENCODING: request.headers["content-encoding"],
    HTTP_GIT_PROTOCOL: request.headers["git-protocol"],
    PATH_INFO,
    QUERY_STRING,
  };
  const backend = spawn("git", ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
  request.pipe(backend.stdin.on("error", () => undefined));
  const output = await buffer(backend.stdout);
  const cut = output.indexOf("\r\n\r\n");
  const lines = output.subarray(0, cut).toString().split("\r\n");
  const { Status = "200", ...headers } = Object.fromEntries(lines.map((line) => line.split(": ")));
  response.writeHead(parseInt(Status), headers).end(output.subarray(cut + 4));
}

/** Serves a repository whose `main` has `files`, until the test ends. With null, it is empty. */
export async function gitServer(
  files: Parameters<typeof writeFiles>[1] | null,
  { host = "127.0.0.1", tls }: { host?: string; tls?: object } = {},
) {
  const root = scratch();
  const bare = join(root, "pipelines.git");
  git(root, "init", "--bare", "--initial-branch=main", bare);
  git(bare, "config", "receive.denyNonFastForwards", "true");

  const remote = {
    bare,
    url: "",
    /** `down` answers with 503. `stalled` leaves each download of objects waiting. */
    fault: undefined as "down" | "stalled" | undefined,
    stalledRequests: 0,

    /** Commits and pushes as a colleague would. */
    push(branch: string, changes: Parameters<typeof writeFiles>[1]) {
      const clone = scratch();
      git(clone, "clone", bare, ".");
      const exists = git(bare, "branch", "--list", branch) !== "";
      git(clone, "checkout", ...(exists ? [] : ["-b"]), branch);
      writeFiles(clone, changes);
      git(clone, "add", "--all", "--force");
      git(clone, "commit", "--message", "Work of a colleague");
      git(clone, "push", "origin", branch);
    },
    /** The subjects of a branch's commits, newest first. */
    log: (branch: string) => git(bare, "log", "--first-parent", "--format=%s", branch).split("\n"),
    files: (branch: string) =>
      git(bare, "ls-tree", "-rz", "--name-only", branch).split("\0").slice(0, -1),
    read: (branch: string, file: string) => git(bare, "show", `${branch}:${file}`),
  };
  if (files) remote.push("main", files);

  const login = `Basic ${btoa(`${GIT_LOGIN.username}:${GIT_LOGIN.password}`)}`;
  const answer = (request, response) => {
    if (remote.fault === "down") response.writeHead(503).end();
    else if (request.headers.authorization !== login) {
      response.writeHead(401, { "www-authenticate": 'Basic realm="git"' }).end();
    } else if (remote.fault === "stalled" && request.method === "POST") remote.stalledRequests++;
    else void runBackend(root, request, response);
  };
  const server = tls ? createTlsServer(tls, answer) : createServer(answer);
  await once(server.listen(0, host), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  remote.url = `${tls ? "https" : "http"}://${host}:${server.address().port}/pipelines.git`;
  return remote;
}
