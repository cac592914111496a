import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { bundleCli, CLI_PACKAGES } from "../../scripts/bundle-cli.js";
import { scratch } from "../support/scratch.ts";
import { ROOT, SLUICE, startNode } from "../support/sluice.ts";

const SPY = `
  import { registerHooks } from "node:module";
  registerHooks({ load: (url, context, next) => (console.error(url), next(url, context)) });`;

/** The files that the command loads. */
async function loadedBy(args: string[], input?: string) {
  const spy = join(scratch({ "spy.mjs": SPY }), "spy.mjs");
  const { stderr, stdout } = await startNode(["--import", spy, SLUICE, ...args], { input }).exited;
  expect(stdout).not.toBe("");
  return stderr.match(/^file:.*/gm).map((url) => relative(ROOT, fileURLToPath(url)));
}

const { output } = await bundleCli({ write: false });

/** The sources that went into a file of the bundle. */
const partsOf = (file: string) =>
  output
    .find(({ fileName }) => file === `dist/cli/${fileName}`)
    .moduleIds.map((id) => relative(ROOT, id));

const packagesIn = (files: string[]) => [
  ...new Set(files.flatMap((file) => /(?<=node_modules\/)[^/]+/.exec(file) ?? [])),
];

const MAIN = ["cli/sluice.js", "dist/cli/main.cjs", "dist/cli/exit.js"];
const CHECK = "dist/cli/main-check.cjs";

test("--help loads no library but commander", async () => {
  expect(await loadedBy(["--help"])).toEqual(MAIN);
  expect(packagesIn(partsOf("dist/cli/main.cjs"))).toEqual(["commander"]);
});

test("filter check loads one more file, without the API's schema, the engine or the operator", async () => {
  const loaded = await loadedBy(["filter", "check", "-f", "examples/quickstart"]);
  expect(loaded).toEqual([...MAIN, CHECK]);
  const heavy = /^(engine|expression|operator|topology|crds\/pipeline)\/|zod\/v4\/classic/;
  expect(partsOf(CHECK).filter((part) => heavy.test(part))).toEqual([]);
});

test("of the Kubernetes library, a pod loads nothing and a kubeconfig one small file", async () => {
  const config = `{current-context: a, contexts: [{name: a, context: {cluster: a}}],
    clusters: [{name: a, cluster: {server: "https://127.0.0.1:1"}}]}`;
  const folder = scratch({ "spy.mjs": SPY, config });
  async function libraryFiles(env) {
    const args = ["--import", join(folder, "spy.mjs"), SLUICE, "operator", "--metrics-port=0"];
    const { child, output } = startNode(args, { env });
    const hasStarted = () => output.stdout !== "" || child.exitCode !== null;
    await expect.poll(hasStarted, { timeout: 100_000 }).toBe(true);
    expect(output.stderr).toContain("operator/kube/cluster.js");
    return output.stderr.match(/(?<=client-node\/).*/g);
  }
  const inPod = { KUBECONFIG: "", KUBERNETES_SERVICE_HOST: "127.0.0.1" };
  const loaded = await Promise.all(
    [inPod, { KUBECONFIG: join(folder, "config") }].map(libraryFiles),
  );
  expect(loaded).toEqual([null, ["dist/config_types.js"]]);
});

test("the bundle holds just the packages whose licences ship with it", () => {
  const parts = ["dist/cli/main.cjs", CHECK].flatMap(partsOf);
  expect(packagesIn(parts).sort()).toEqual(CLI_PACKAGES);
});

test.each([
  ["re2js", { type: "regex", key: "version", value: "1" }],
  ["semver", { type: "semverRange", key: "version", value: "^1" }],
  ["croner", { type: "window", schedule: "0 0 * * *", duration: "1d" }],
])("%s loads for the rule that needs it", async (name, rule) => {
  const input = JSON.stringify({
    apiVersion: "v1",
    kind: "ConfigMap",
    metadata: { name: "release-filter" },
    data: { rules: JSON.stringify({ rooms: [rule] }) },
  });
  const args = ["filter", "check", "-f", "examples/quickstart/releases.yaml", "-"];
  expect(packagesIn(await loadedBy(args, input))).toEqual([name]);
});
