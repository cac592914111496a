import { Command, InvalidArgumentError } from "commander";
import { findDate } from "../../filters/date.ts";
import { examples, outputOption, readsManifests, versionArgument } from "../options.ts";
import type { CheckOptions } from "./check.ts";

function timeArgument(text: string): Date {
  const time = new Date(text);
  // A time without a zone would give another verdict on another machine.
  const exact = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/.test(text);
  if (exact && findDate(text) && !Number.isNaN(time.getTime())) return time;
  throw new InvalidArgumentError("Write a time with its zone, like 2026-03-07T22:00:00Z.");
}

function labelsArgument(text: string, earlier: Record<string, string> = {}) {
  const pairs = (text === "" ? [] : text.split(",")).map((pair) => {
    const [, key, value = ""] = /^([\w./-]+)=([\w.-]*)$/.exec(pair.trim()) ?? [];
    if (key !== undefined) return [key, value] as const;
    throw new InvalidArgumentError("Write labels like env=production,team=data.");
  });
  return { ...earlier, ...Object.fromEntries(pairs) };
}

const check = readsManifests(new Command("check"))
  .summary("print the filters' verdict on each release")
  .description(
    "Judges each release in the manifests' chart, and each spec.image, by their release filters, " +
      "as the operator would. It needs no cluster, so it suits the checks of a pull request.",
  )
  .option(
    "--accepted <path>",
    "the containerversions-accepted ConfigMap, for noDowngrade and minimumAge",
  )
  .option(
    "--cluster-version <version>",
    "the cluster's version, for clusterCompatible",
    versionArgument,
  )
  .option(
    "--cluster-filters <path...>",
    "cluster filters, which apply on top of the manifests' own",
  )
  .option(
    "--namespace-labels <labels>",
    "the namespace's labels, by which cluster filters select it, like env=production",
    labelsArgument,
  )
  .option("--now <time>", "judge as if it were this time", timeArgument)
  .option("--require-filter", "hold every change in a namespace that has no filter")
  .option("--strict", "fail on any warning")
  .addOption(outputOption())
  .addHelpText(
    "after",
    examples(
      "sluice filter check -f manifests/ --cluster-version 1.31.4",
      "sluice filter check -f production/ --cluster-filters policy/ --namespace-labels env=production",
      "kubectl get cm containerversions-accepted -o yaml | sluice filter check -f manifests/ --accepted -",
    ),
  )
  .addHelpText(
    "after",
    "\nExit codes: 0 all accepted, 1 a release is rejected or held, 2 invalid input or, with --strict, a warning.",
  )
  .action(async (options: CheckOptions, self: Command) => {
    const { checkFilters } = await import("./check.ts");
    const named = self.getOptionValueSource("namespace") !== "default";
    await checkFilters({ ...options, namespace: named ? options.namespace : undefined });
  });

export const command = new Command("filter")
  .description("work with release filters")
  .addHelpText("after", examples("sluice filter check -f manifests/"))
  .addCommand(check);
