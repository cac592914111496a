import { Command, InvalidArgumentError, Option } from "commander";
import { ENTRY_TYPES, NOTIFICATION_FORMATS } from "../../operator/history/types.ts";
import type { Options } from "../../operator/options.ts";
import {
  durationArgument,
  examples,
  integerArgument,
  portArgument,
  urlArgument,
} from "../options.ts";

type Flags = Omit<Options, "namespaces"> & { namespace?: string[] };

const LABEL = "[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?";

function matching(pattern: string, advice: string) {
  return (text: string): string => {
    if (new RegExp(`^${pattern}$`).test(text)) return text;
    throw new InvalidArgumentError(advice);
  };
}

const namespaceArgument = matching(
  LABEL,
  "A namespace is up to 63 lower-case letters, digits and hyphens. For several, repeat the option.",
);
const domainArgument = matching(
  `${LABEL}(\\.${LABEL})*`,
  "Write a domain in lower case, with no scheme, port or wildcard, such as apps.example.com.",
);
const classArgument = matching(
  `${LABEL}(\\.${LABEL})*`,
  "Write a name that kubectl get ingressclass shows.",
);
const imageArgument = matching(
  "\\S+",
  "Write an image, such as registry.example.com/sluice:1.0.0.",
);

const requestArgument = matching(
  "(cpu|memory|ephemeral-storage)=\\d+(\\.\\d+)?([KMGTPE]i|[mkMGTPE])?",
  "Write cpu, memory or ephemeral-storage with an amount, such as memory=128Mi.",
);
const requestsArgument = (text: string, earlier: Options["engineRequests"]) => ({
  ...earlier,
  ...Object.fromEntries(
    text.split(",").map((one) => requestArgument(one).split("=") as [string, string]),
  ),
});
const labelArgument = matching(
  `(?!sluice\\.dev/|app\\.kubernetes\\.io/managed-by$)(${LABEL}(\\.${LABEL})*/)?[A-Za-z0-9]([-\\w.]{0,61}[A-Za-z0-9])?`,
  "Write the key of a label, such as team or example.com/team. The operator sets app.kubernetes.io/managed-by and those under sluice.dev/ itself.",
);

export const command = new Command("operator")
  .summary("run the operator")
  .description("Runs the operator: in a pod, or outside the cluster from KUBECONFIG.")
  .option(
    "-n, --namespace <name>",
    "look after this namespace; repeat it for more (default: all)",
    (name: string, earlier: string[] | undefined) => [...(earlier ?? []), namespaceArgument(name)],
  )
  .option("--engine-image <image>", "the image of deployments that name none", imageArgument)
  .addOption(
    new Option(
      "--engine-requests <resource=amount...>",
      "what new revisions of engines request, where they have no request or limit",
    )
      .env("SLUICE_ENGINE_REQUESTS")
      .argParser(requestsArgument),
  )
  .option(
    "--inherit-labels <key...>",
    "the labels that children take from their resource (default: none)",
    (key: string, earlier: string[] | undefined) => [...(earlier ?? []), labelArgument(key)],
  )
  .option(
    "--session-image <image>",
    "serve DevSessions, on this image unless they name one (default: no sessions)",
    imageArgument,
  )
  .option("--public-domain <domain>", "the domain under which Ingresses are made", domainArgument)
  .addOption(
    new Option("--public-scheme <scheme>", "how browsers reach that domain, for plugin URLs")
      .choices(["https", "http"])
      .default("https"),
  )
  .option(
    "--public-port <port>",
    "the port in plugin URLs (default: the scheme's)",
    integerArgument(1, 65_535),
  )
  .option(
    "--ingress-class <name>",
    "the class of Ingresses (default: the cluster's)",
    classArgument,
  )
  .option("--require-filter", "hold every release in a namespace that has no filter", false)
  .addOption(
    new Option("--settle-time <duration>", "how long to wait for filters before accepting a change")
      .argParser(durationArgument)
      .default(20_000, "20s"),
  )
  .addOption(
    new Option(
      "--notify <format>",
      "send the history's entries to the webhook in SLUICE_WEBHOOK_URL",
    ).choices(NOTIFICATION_FORMATS),
  )
  .addOption(
    new Option("--notify-types <type...>", "send only these (default: all)").choices(ENTRY_TYPES),
  )
  .option("--leader-elect", "reconcile only while holding a Lease, for several replicas", false)
  .option(
    "--leader-election-namespace <name>",
    "where the Lease and the cluster filters are (default: the pod's or the context's namespace)",
    namespaceArgument,
  )
  .option("--concurrency <count>", "resources to reconcile at once", integerArgument(1, 1024), 16)
  .option("--metrics-port <port>", "the port of /metrics, /healthz and /readyz", portArgument, 8080)
  .option(
    "--portal-port <port>",
    "serve the portal on this port (default: no portal)",
    portArgument,
  )
  .option(
    "--portal-host <host>",
    "the portal's public name, which no urlPrefix gets",
    domainArgument,
  )
  .option("--portal-service-url <url>", "where pods reach the portal", urlArgument)
  .addOption(
    new Option("--log-level <level>", "the least level to log")
      .choices(["debug", "info", "warn", "error"])
      .default("info"),
  )
  .addHelpText("after", examples("sluice operator --namespace staging --engine-image sluice:dev"))
  .action(async ({ namespace = [], ...flags }: Flags) => {
    const { operate } = await import("./operate.ts");
    await operate({ ...flags, namespaces: [...new Set(namespace)] });
  });
