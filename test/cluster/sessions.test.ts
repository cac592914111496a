// One session's whole life, since each start takes a while. It needs `test/rig/cluster sessions`.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { useBrowser } from "../support/browser.ts";
import * as cluster from "../support/cluster.ts";
import { editorIn, knock, TESTABLE } from "../support/editor.ts";
import { GIT_LOGIN, gitServer } from "../support/git-server.ts";
import { serveIngresses } from "../support/ingress.ts";
import { brokerAt } from "../support/kafka.ts";
import { streamDeployment } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { ROOT, startSluice } from "../support/sluice.ts";
import { signIn } from "../operator/portal/scene.ts";

/** The rig's bridge, where pods reach the test's servers. */
const BRIDGE = "10.244.0.1";
const PORTAL = "https://portal.apps.localhost";
const POD = "session-rooms-dev-0";

const broker = brokerAt(19492, BRIDGE);
beforeAll(() => broker.rig("up"));
afterAll(() => broker.rig("down"));
const newPage = useBrowser();

const secret = (name: string, stringData: object) => ({
  apiVersion: "v1",
  kind: "Secret",
  metadata: { name },
  stringData,
});

/** A kubeconfig for the same cluster, with another token. */
function kubeconfigOf(token: string) {
  const config = parse(readFileSync(cluster.kubeconfig(), "utf8"));
  config.users[0].user = { token };
  return join(scratch({ config: stringify(config) }), "config");
}

test("a session is made in the portal, edits beside Kafka, commits, and keeps its files to itself", async () => {
  const namespace = await cluster.freshNamespace(undefined, { restricted: true });
  const { kubectl, name: home } = namespace;
  const shell = (script: string) => namespace.shell(POD, `cd ~/repository/rooms; ${script}`);
  const phase = (phase: string) => namespace.until("dev/rooms-dev", { status: { phase } });
  const topic = await broker.topic("readings");
  await broker.write(topic, [{ key: "kitchen", value: { celsius: 21 } }]);
  const rooms = streamDeployment("rooms", {
    env: [{ name: "BROKER", valueFrom: { secretKeyRef: { name: "kafka", key: "address" } } }],
    pipeline: {
      sources: [{ kafka: { brokers: ["${BROKER}"], topic, group: "rooms" } }],
      sinks: [{ kafka: { brokers: ["${BROKER}"], topic: "never-written" } }],
    },
  });
  const hooks = ["onCreateCommand", "postStartCommand"].map((hook) => [
    hook,
    `echo ${hook} >> ~/hooks`,
  ]);
  const devcontainer = {
    ...Object.fromEntries(hooks),
    customizations: { vscode: { settings: TESTABLE } },
  };
  const remote = await gitServer(
    {
      ".devcontainer/devcontainer.json": JSON.stringify(devcontainer),
      "rooms/rooms.yaml": stringify(rooms, { aliasDuplicateObjects: false }),
    },
    { host: BRIDGE },
  );
  await namespace.apply(secret("git", GIT_LOGIN), secret("kafka", { address: broker.brokers[0] }), {
    ...rooms,
    spec: { ...rooms.spec, desiredStatus: "Stopped" },
  });
  const [ana, ben] = await Promise.all(
    ["ana", "ben"].map(async (name) => {
      await kubectl(["create", "serviceaccount", name]);
      await kubectl([
        "create",
        "rolebinding",
        name,
        "--clusterrole=edit",
        `--serviceaccount=${home}:${name}`,
      ]);
      return (await kubectl(["create", "token", name])).trim();
    }),
  );
  await serveIngresses();

  const browsing = { ignoreHTTPSErrors: true, viewport: { width: 1600, height: 1000 } };
  const page = await newPage(browsing);
  const press = (name: string) => page.getByRole("button", { name, exact: true }).click();
  await signIn(page, `${PORTAL}/sessions/new`, ana);
  await press("Add a variable");
  for (const [label, text] of Object.entries({
    Name: "rooms-dev",
    Repository: remote.url,
    Branch: "try-rooms",
    Folder: "rooms",
    "Secret with the credentials": "git",
    "Delay before a commit": "1s",
    Deployment: "rooms",
    Variable: "EXTENSIONS_GALLERY",
    Value: "{}",
  })) {
    await page.getByLabel(label, { exact: true }).fill(text);
  }
  await press("Create");
  await page.getByRole("log").getByText(".venv: making it").waitFor({ timeout: 180_000 });
  const { status } = await phase("Running");
  expect(status.conditions.filter((one) => one.status !== "True")).toEqual([]);

  // Edit the pipeline, try it on the deployment's Kafka, and see the commit arrive.
  const frame = page.frameLocator('iframe[title="Session"]');
  const editor = editorIn(page, frame);
  await editor.append("rooms.yaml", `    steps: [{map: "{'doubled': value.celsius * 2}"}]`);
  await frame.getByText("rooms/rooms.yaml has changed since rooms was deployed").waitFor();
  expect(await editor.frame.locator("body").evaluate(() => innerWidth)).toBe(
    Math.round(1600 / 1.2),
  );
  const type = await editor.terminal();
  await type("sluice run -f rooms.yaml", "--live");
  await type("clear; sluice run -f rooms.yaml --dry-run --count 1", '"doubled":42');
  await expect.poll(() => remote.log("try-rooms")[0]).toBe("[AutoCommit] Updated rooms/rooms.yaml");
  expect(remote.read("try-rooms", "rooms/rooms.yaml")).toContain("doubled");

  const { extensions } = JSON.parse(readFileSync(join(ROOT, "session/devcontainer.json"), "utf8"))
    .customizations.vscode;
  const inImage =
    await shell(`ls /usr/lib/code-server/lib/vscode/extensions .venv/bin; semver 1.2.3;
    cat /opt/sluice/crds/*.json | grep -m1 DevSession; echo own: $(ls ~/.sluice-session/extensions)`);
  for (const part of [...extensions, "ruff", "pytest", "1.2.3", "DevSession"])
    expect(inImage).toContain(part);
  expect(inImage).not.toMatch(/own: .*ms-python/);

  // A page of another origin, in the owner's own browser.
  const sibling = await page.context().newPage();
  await sibling.goto("https://other.apps.localhost/");
  const attempt = async (url: string) => {
    const socket = new WebSocket(url.replace("https", "wss"));
    return new Promise((resolve) => {
      setTimeout(resolve, 20_000, "no answer");
      Object.assign(socket, { onopen: () => resolve("open"), onerror: () => resolve("refused") });
    });
  };
  expect(await sibling.evaluate(attempt, status.url)).toBe("refused");
  const answer = sibling.waitForResponse(`${status.url}/`);
  await sibling.evaluate((url) => void setTimeout(() => location.assign(url)), status.url);
  expect((await answer).status()).toBe(403);
  await page.bringToFront();

  // Another user, who may edit everything in the namespace.
  const bens = await newPage(browsing);
  await signIn(bens, `${PORTAL}/namespaces/${home}/sessions/rooms-dev`, ben);
  await bens.getByRole("log").getByText("session: ready").waitFor();
  expect(await bens.locator("iframe").count()).toBe(0);
  expect((await bens.goto(status.url)).status()).toBe(401);
  const open = (token: string) =>
    startSluice(["session", "open", "rooms-dev", "-n", home, "--kubeconfig", kubeconfigOf(token)]);
  expect((await open(ben).exited).stderr).toMatch(
    /only \S+:ana may open rooms-dev, and you are \S+:ben/,
  );

  // Another pod.
  const { podIP } = (await namespace.get(`pod/${POD}`)).status;
  const neighbour = await cluster.freshNamespace();
  const script = `for header in "Accept: */*" "Upgrade: websocket"; do
    wget -qO- --header "Connection: upgrade" --header "$header" http://${podIP}:8080/; done 2>&1; true`;
  await neighbour.kubectl([
    "run",
    "curious",
    "--image",
    cluster.busyboxImage(),
    "--restart=Never",
    "--",
    "sh",
    "-c",
    script,
  ]);
  await neighbour.until("pod/curious", { status: { phase: "Succeeded" } });
  expect((await neighbour.kubectl(["logs", "curious"])).match(/HTTP\/1.1 \d+/g)).toEqual([
    "HTTP/1.1 401",
    "HTTP/1.1 401",
  ]);
  const listening = await shell(`cat /proc/net/tcp* | awk '$4 == "0A" { print $2 }'`);
  expect(
    listening
      .trim()
      .split("\n")
      .filter((one) => !one.startsWith("0100007F")),
  ).toEqual([expect.stringMatching(/:1F90$/)]);

  // By port-forward.
  const opened = open(ana);
  await expect.poll(() => opened.output.stdout).toContain("http://localhost:");
  const link = new URL(opened.output.stdout);
  expect(await knock(`http://127.0.0.1:${link.port}/`)).toMatchObject({ status: 401 });
  await bens.goto(link.href);
  await editorIn(bens).file("rooms.yaml").waitFor();
  await bens.goto("about:blank");
  opened.child.kill("SIGINT");
  const { code, stderr } = await opened.exited;
  expect(code, stderr).toBe(0);

  // A stop commits, and keeps what it must not commit.
  await shell('echo "$BROKER" > secret.txt; touch .venv/mine ../outside.txt');
  await namespace.until("dev/rooms-dev", {
    status: {
      conditions: expect.arrayContaining([expect.objectContaining({ reason: "FilesLeftOut" })]),
    },
  });
  await shell("echo last > last.txt");
  await press("Stop");
  await phase("Stopped");
  expect(remote.files("try-rooms")).toEqual([
    ".devcontainer/devcontainer.json",
    "rooms/last.txt",
    "rooms/rooms.yaml",
  ]);
  await press("Start");
  await phase("Running");
  await editor.file("secret.txt").waitFor();
  expect(await shell("ls .venv/mine ../outside.txt && cat ~/hooks")).toContain(
    "onCreateCommand\npostStartCommand\npostStartCommand\n",
  );

  // A kill with a commit made and its push under way.
  await page.getByRole("link", { name: "Dev sessions" }).click();
  remote.fault = "stalled";
  await shell("echo killed > last.txt");
  await expect.poll(() => remote.stalledRequests).toBeGreaterThan(0);
  remote.fault = undefined;
  await shell("kill -KILL -1").catch(() => undefined);
  await cluster.eventually(() => expect(remote.read("try-rooms", "rooms/last.txt")).toBe("killed"));

  await kubectl(["delete", "dev/rooms-dev"]);
  await namespace.gone("pvc/state-session-rooms-dev-0");
});
