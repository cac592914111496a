import { Command, Option } from "commander";
import { durationArgument, examples } from "../options.ts";

export interface TestOptions {
  update?: boolean;
  junit?: string;
  /** In milliseconds. */
  timeout: number;
}

export const command = new Command("test")
  .summary("test pipelines on given records, with no server")
  .description(
    "Runs the tests in files named *.test.yaml. Each gives records to a pipeline's sources, runs " +
      "it to their end, and compares what its sinks get with what the test expects.",
  )
  .argument("[path...]", "test files, or folders to search; the default is the working folder")
  .option("--update", "write what the sinks got into the test files")
  .option("--junit <file>", "also write a JUnit XML report")
  .addOption(
    new Option("--timeout <duration>", "fail a test that takes longer")
      .argParser(durationArgument)
      .default(60_000, "1m"),
  )
  .addHelpText("after", examples("sluice test manifests/", "sluice test rooms.test.yaml --update"))
  .action(async (paths: string[], options: TestOptions) => {
    const { runTests } = await import("./index.ts");
    await runTests(paths.length > 0 ? paths : ["."], options);
  });
