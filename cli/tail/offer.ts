import type { Log } from "../../engine/context.ts";
import type { Engine } from "../../engine/engine.ts";
import { serveTap } from "../../engine/monitor/tap-server.ts";
import { TAP_PORT } from "../../report/tap.ts";
import { reasonOf } from "../exit.ts";
import { operateOnEngine } from "../state/operations.ts";
import { announceTap } from "./announcement.ts";

/** A pod's loopback is its own. On any other machine, others may reach it too. */
type Place = "pod" | { stateDir: string; namespace?: string; name?: string };

/** Lets `sluice tail` reach an engine. If that cannot be done, the pipeline runs without. */
export async function offerTap(
  engine: Engine,
  place: Place,
  log: Log,
): Promise<Disposable | undefined> {
  try {
    if (place === "pod")
      return await serveTap(engine, { port: TAP_PORT, operate: operateOnEngine(engine) });
    return await announceTap(engine, place.stateDir, place);
  } catch (error) {
    log.warn(`"sluice tail" cannot follow this run: ${reasonOf(error)}`);
    return undefined;
  }
}
