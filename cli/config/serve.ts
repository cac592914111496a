import { once } from "node:events";
import {
  type ConfigManagerSettings,
  configManagerSchema,
} from "../../crds/stream-deployment/config-manager.ts";
import { CommandError } from "../exit.ts";
import { checkedSpec, readSpec, runAsPod } from "../pod.ts";
import type { ServeOptions } from "./command.ts";
import { withVariables } from "./variables.ts";

function withFlags(settings: ConfigManagerSettings, options: ServeOptions): ConfigManagerSettings {
  const { token = settings.token, readToken = settings.readToken } = options;
  const { topic = settings.kafka?.topic } = options;
  const brokers = options.brokers === undefined ? settings.kafka?.brokers : [options.brokers];
  if ((brokers === undefined) !== (topic === undefined)) {
    throw new CommandError("events need both --brokers and --topic: give both, or neither");
  }
  const kafka = brokers && { ...settings.kafka, brokers, topic };
  return checkedSpec({ ...settings, token, readToken, kafka }, "options", configManagerSchema);
}

function portalOf({ portalUrl: url, pluginId }: ServeOptions) {
  if (url === undefined) return undefined;
  if (pluginId !== undefined) return { url, pluginId };
  throw new CommandError("--portal-url needs --plugin-id, such as default.configs");
}

/** `sluice config serve`. */
export function serve(options: ServeOptions, stop: AbortSignal): Promise<void> {
  return runAsPod(options, async (podLog) => {
    const { stateDir, host, port, publicUrl, settings: file } = options;
    const written = file === undefined ? {} : await readSpec(file, "settings", configManagerSchema);
    const { settings, log } = withVariables(written, process.env, podLog);
    const { startManager } = await import("../../configuration/start.ts");
    const where = { stateDir, host, port, publicUrl, portal: portalOf(options) };
    const manager = await startManager(withFlags(settings, options), {
      ...where,
      baseDir: ".",
      log,
    });
    podLog.info({ url: manager.url, stateDir }, "serving configurations");
    if (!stop.aborted) await once(stop, "abort");
    await manager[Symbol.asyncDispose]();
    log.info("stopped");
  });
}
