import { Command, Option } from "commander";
import { examples, portArgument, urlArgument } from "../options.ts";
import { stopSignal } from "../signals.ts";

export interface ServeOptions {
  stateDir: string;
  port: number;
  host: string;
  token?: string;
  readToken?: string;
  brokers?: string;
  topic?: string;
  publicUrl?: string;
  settings?: string;
  portalUrl?: string;
  pluginId?: string;
  terminationLog?: string;
}

const fromEnvironment = (flags: string, description: string, variable: string) =>
  new Option(flags, description).env(variable);

export const command = new Command("config")
  .description("keep versioned configurations for devices")
  .addHelpText("after", examples("sluice config serve --state-dir configs --port 8080"));

command
  .command("serve")
  .summary("run the configuration manager")
  .description(
    "Serves versioned configurations, by REST and on a page, and announces each change. " +
      "Without a token it makes one, and keeps it in the state folder. It logs JSON on stderr.",
  )
  .requiredOption("--state-dir <dir>", "where configurations are kept")
  .option("--port <port>", "the port to listen on", portArgument, 8080)
  .option("--host <address>", "the address to listen on, or all", "127.0.0.1")
  .addOption(fromEnvironment("--token <token>", "the bearer token", "SLUICE_CONFIG_TOKEN"))
  .addOption(
    fromEnvironment("--read-token <token>", "one that may only read", "SLUICE_CONFIG_READ_TOKEN"),
  )
  .option("--brokers <host:port,…>", "with --topic: announce changes on these Kafka brokers")
  .option("--topic <name>", "the topic of those events")
  .option("--public-url <url>", "the base of each contentUrl (default: its address)", urlArgument)
  .option("--settings <file>", "a StreamDeployment's configManager, as JSON; flags outrank it")
  .addOption(
    fromEnvironment(
      "--portal-url <url>",
      "the portal that judges portal tokens",
      "Quix__Portal__Api",
    ).argParser(urlArgument),
  )
  .addOption(
    fromEnvironment("--plugin-id <id>", "its NAMESPACE.NAME there", "Quix__Deployment__Id"),
  )
  .option("--termination-log <file>", "where to write why it failed")
  .addHelpText(
    "after",
    examples(
      "sluice config serve --state-dir configs --port 8080",
      "sluice config serve --state-dir configs --brokers localhost:9092 --topic config-updates",
    ),
  )
  .action(async (options: ServeOptions) => {
    const stop = stopSignal();
    (await import("../footprint.ts")).keepFootprintSmall();
    const { serve } = await import("./serve.ts");
    await serve(options, stop);
  });
