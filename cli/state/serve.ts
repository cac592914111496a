import { serveState } from "../../engine/monitor/tap-server.ts";
import { TAP_PORT } from "../../report/tap.ts";
import { operateOn } from "./operations.ts";

/** A command that was killed has left its pod, which ends after so many milliseconds unused. */
const LONGEST_UNUSED = 120_000;

/** `sluice state serve`: what the pod runs that a command makes for a volume without an engine. */
export async function serve(folder: string): Promise<void> {
  const server = await serveState(operateOn({ folder }), TAP_PORT);
  const timer = setInterval(() => {
    server.getConnections((_, count) => {
      if (count === 0) clearInterval(timer);
    });
  }, LONGEST_UNUSED);
}
