// While a local run lasts, `<state-dir>/_taps/` has a file for each of its engines, with the port
// and the token of its tap. Only the user who started the run can read it.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { z } from "zod";
import type { Engine } from "../../engine/engine.ts";
import { serveTap } from "../../engine/monitor/tap-server.ts";
import type { Connect } from "../../report/client.ts";
import { operateOnEngine } from "../state/operations.ts";

const announcement = z.object({
  /** Absent for `sluice engine`, whose state folder is its own. */
  namespace: z.string().optional(),
  name: z.string().optional(),

  port: z.int().min(1).max(65_535),
  token: z.string(),
});

export type Announcement = z.infer<typeof announcement>;

const folderOf = (stateDir: string) => join(stateDir, "_taps");
const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** The files in a state folder, each with the process that wrote it. */
function filesIn(stateDir: string): { path: string; pid: number }[] {
  try {
    return readdirSync(folderOf(stateDir)).flatMap((file) => {
      const [, pid] = /^([1-9]\d*)-\d+\.json$/.exec(file) ?? [];
      return pid ? { path: join(folderOf(stateDir), file), pid: Number(pid) } : [];
    });
  } catch (error) {
    if (codeOf(error) === "ENOENT") return [];
    throw error;
  }
}

/** The engines that run on a state folder now. It throws if this user may not read that. */
export function announcementsIn(stateDir: string): Announcement[] {
  return filesIn(stateDir).flatMap(({ path, pid }) => {
    try {
      return isRunning(pid) ? announcement.parse(JSON.parse(readFileSync(path, "utf8"))) : [];
    } catch (error) {
      if (codeOf(error) === "EACCES") throw error;
      return [];
    }
  });
}

/** Serves an engine's tap to those who can read its state folder, until it is disposed of. */
export async function announceTap(
  engine: Engine,
  stateDir: string,
  { namespace, name }: Pick<Announcement, "namespace" | "name">,
): Promise<Disposable> {
  const { pid } = process;
  const token = randomBytes(32).toString("hex");
  const server = await serveTap(engine, { token, operate: operateOnEngine(engine) });
  const path = join(folderOf(stateDir), `${pid}-${server.port}.json`);
  function close(): void {
    server[Symbol.dispose]();
    try {
      rmSync(path);
      rmdirSync(folderOf(stateDir));
    } catch {
      // Another engine still uses the folder.
    }
  }
  try {
    // A run that was killed has left its file.
    for (const file of filesIn(stateDir))
      if (!isRunning(file.pid)) rmSync(file.path, { force: true });
    mkdirSync(folderOf(stateDir), { recursive: true });
    const content: Announcement = { namespace, name, port: server.port, token };
    writeFileSync(path, JSON.stringify(content), { mode: 0o600, flag: "wx" });
    return { [Symbol.dispose]: close };
  } catch (error) {
    close();
    throw error;
  }
}

/** Reaches the tap that was announced. */
export function connectTo({ port, token }: Announcement): Connect {
  async function open(signal: AbortSignal) {
    const socket = connect({ host: "127.0.0.1", port, signal });
    await once(socket, "connect");
    return socket;
  }
  return Object.assign(open, { token });
}
