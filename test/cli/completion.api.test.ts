// Presses Tab in real shells, on a terminal, with the commands linked as npm links them.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { StreamDeployments } from "../../operator/stream-deployments.ts";
import { useApiServer } from "../rig/api-server.ts";
import { tools } from "../rig/control-plane.ts";
import { scratch } from "../support/scratch.ts";
import { ROOT } from "../support/sluice.ts";

const api = useApiServer();
let kubernetes: string;

beforeAll(async () => {
  await tools("debian", "zsh", "fish", "bash-completion");
  kubernetes = await tools("kubernetes");
  const metadata = { namespace: await api.namespace(), name: "nightly" };
  await api.client.create(StreamDeployments, { metadata, spec: { image: "a:1" } });
});

function installation() {
  const contexts = "contexts: [{name: 'arn:aws:eks/prod', context: {cluster: none}}]";
  const cwd = scratch({ "rooms.yaml": "", contexts, "bin/.keep": "" });
  const { bin } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  for (const name in bin) symlinkSync(join(ROOT, bin[name]), join(cwd, "bin", name));
  const PATH = [join(cwd, "bin"), kubernetes, process.env.PATH].join(":");
  const KUBECONFIG = `${api.kubeconfig}:${join(cwd, "contexts")}`;
  return { cwd, env: { PATH, KUBECONFIG, HOME: cwd, TERM: "dumb" } };
}

/** What is typed before a Tab, and what the line must then be. */
const LINES = {
  "sluice rest": "sluice restart",
  "sluice filter ch": "sluice filter check",
  "sluice status --wat": "sluice status --watch",
  "sluice status --output=j": "sluice status --output=json",
  "sluice validate -f roo": "sluice validate -f rooms.yaml",
  "sluice status --context arn:a": "sluice status --context arn:aws:eks/prod",
  "sluice status -n te": "sluice status -n test-1",
  "sluice restart -n test-1 ": "sluice restart -n test-1 nightly",
};

const THROUGH_KUBECTL = {
  "kubectl sluice rest": "kubectl sluice restart",
  "kubectl sluice tail -n test-1 ni": "kubectl sluice tail -n test-1 nightly",
};

test.for([
  {
    shell: "bash --norc",
    setUp:
      "source /usr/share/bash-completion/bash_completion; source <(kubectl completion bash); source <(sluice completion bash)",
    lines: { ...LINES, ...THROUGH_KUBECTL },
  },
  {
    shell: "zsh -f",
    setUp: "bindkey -e; autoload -U compinit; compinit -u; source <(sluice completion zsh)",
    lines: LINES,
  },
  { shell: "fish --no-config", setUp: "sluice completion fish | source", lines: LINES },
])("$shell completes commands, flags, files and names", async ({ shell, setUp, lines }) => {
  const place = installation();
  const terminal = spawn("script", ["--quiet", "--command", shell, "/dev/null"], place);
  onTestFinished(() => void terminal.kill());
  terminal.stdout.resume();
  const log = join(place.cwd, "log");
  const logged = () => readFileSync(log, "utf8").split("\n").slice(0, -1);
  terminal.stdin.write(`${setUp}; touch log\r`);
  await expect.poll(logged).toEqual([]);
  for (const [index, typed] of Object.keys(lines).entries()) {
    // Ctrl-A goes to the start of the line, which is then printed instead of run.
    terminal.stdin.write(`${typed}\t\x01echo >>log \r`);
    await expect.poll(() => logged()[index]).toBe(lines[typed]);
  }
  // A shell writes its history when it ends, which must be before its folder is removed.
  terminal.stdin.write("exit\r");
  await once(terminal, "exit");
});

test("kubectl runs it as a plugin, and a cluster that cannot be had completes nothing", async () => {
  const place = installation();
  const run = async (...[program, ...args]: string[]) =>
    (await promisify(execFile)(program, args, place)).stdout;
  expect(await run("kubectl", "sluice", "status", "-n", "test-1")).toMatch(/^nightly /m);
  expect(await run("kubectl", "sluice", "status", "-h")).toMatch(/^Usage: kubectl sluice status/);
  expect(await run("kubectl_complete-sluice", "status", "--context", "none", "")).toBe(":4\n");
});
