import {
  type ConfigManagerSettings,
  configManagerSchema,
} from "../../crds/stream-deployment/config-manager.ts";
import type { Log } from "../../engine/context.ts";
import { messageOf } from "../../engine/errors.ts";
import { Variables } from "../../engine/manifest/variables.ts";
import { CommandError } from "../exit.ts";
import { checkedSpec } from "../pod.ts";

/** The settings with each `${NAME}` filled in, and a log that keeps those values out. */
export function withVariables(
  written: ConfigManagerSettings,
  values: NodeJS.ProcessEnv,
  log: Log,
): { settings: ConfigManagerSettings; log: Log } {
  const variables = new Variables(values);
  const { redact } = variables;
  try {
    return {
      settings: checkedSpec(variables.expand(written), "configManager", configManagerSchema),
      log: { info: (text) => log.info(text), warn: (text) => log.warn(redact(text)) },
    };
  } catch (error) {
    throw new CommandError(redact(messageOf(error)));
  }
}
