import { join } from "node:path";
import { startManager } from "../../../configuration/start.ts";
import { clientOf, TOKEN } from "../../support/config-manager.ts";

/** Too large for the database, so it is a file on the volume. */
export const FIRMWARE = Buffer.alloc(100_000, "\x00firmware");

/** A manager in this process, on the folder `state` inside `folder`. */
export async function managerIn(folder: string) {
  const where = { stateDir: join(folder, "state"), host: "127.0.0.1", port: 0, baseDir: folder };
  const manager = await startManager({ token: TOKEN }, { ...where, log: console });
  return { ...manager, ...clientOf(manager.url) };
}

/** Stores shared content, a file, a version that awaits its upload, and a deletion. */
export async function recordConfigurations(folder: string): Promise<void> {
  await using manager = await managerIn(folder);
  const { id } = await manager.save("calibration", "s1", { offset: 0.5 }, { category: "lab" });
  const metadata = { valid_from: "2026-03-01T00:00:00Z" };
  await manager.call("PUT", `/configurations/${id}`, { metadata });
  await manager.save("firmware", "pump", FIRMWARE);
  await manager.save("firmware", "pump");
  await manager.call("DELETE", `/configurations/${(await manager.save("gone", "s1", 1)).id}`);
}
