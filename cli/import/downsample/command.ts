import { Command } from "commander";
import { examples } from "../../options.ts";

export const command = new Command("downsample")
  .summary("convert a python_influxdb_downsample config")
  .description(
    "Prints a StreamDeployment for each job in a config of python_influxdb_downsample. Tokens " +
      "become references to Secrets. A job with a part that cannot be converted is printed " +
      "stopped, and a warning names that part.",
  )
  .argument("<file>", "the config, or - for standard input")
  .addHelpText("after", examples("sluice import downsample config.yml > rollups.yaml"))
  .action(async (file: string) => {
    const { printImport } = await import("../output.ts");
    const { importDownsample } = await import("./import.ts");
    await printImport(() => importDownsample(file));
  });
