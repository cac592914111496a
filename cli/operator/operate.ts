import { ConfigError } from "../../operator/kube/errors.ts";
import type { Options } from "../../operator/options.ts";
import { CommandError, EXIT } from "../exit.ts";
import { keepFootprintSmall } from "../footprint.ts";

/** Runs the operator until a signal stops it. */
export async function operate(options: Options): Promise<void> {
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stop.abort());
  keepFootprintSmall();
  const { runOperator } = await import("../../operator/start.ts");
  try {
    await runOperator(options, stop.signal);
    // Nothing that a controller left waiting may keep a former leader alive.
    process.exit(0);
  } catch (error) {
    if (error instanceof ConfigError) throw new CommandError(error.message);
    if ((error as NodeJS.ErrnoException).syscall !== "listen") throw error;
    const { port, message } = error as Error & { port: number };
    const flag = port === options.portalPort ? "--portal-port" : "--metrics-port";
    throw new CommandError(
      `cannot listen on port ${port} (${message}): choose another with ${flag}`,
      EXIT.failed,
    );
  }
}
