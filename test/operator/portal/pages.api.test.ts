import { expect, onTestFinished, test } from "vitest";
import { Events, StatefulSets } from "../../../operator/kube/index.ts";
import { nodeReport, report } from "../../report/sample.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { useBrowser } from "../../support/browser.ts";
import { runPod, serveEngine } from "../engines/stand-in.ts";
import { onDeployments, plugin, scene, signIn, VIEWER } from "./scene.ts";

const api = useApiServer();
const newPage = useBrowser();

const pipeline = {
  sources: [{ name: "readings", file: { path: "/data/readings.csv" } }],
  steps: [{ filter: "value.temp > -50" }],
  sinks: [{ console: {} }],
};

test("the pages show a namespace, keep themselves current, and need only the keyboard", async () => {
  const { url, home, deploy, configure, user, operator } = await scene(api);
  await configure("release-filter", {
    "rules.yaml": 'rooms: [{type: versionBelow, key: version, value: "2.0.0"}]',
  });
  await configure("containerversions", { rooms: "example.com/rooms:1.4.2" });
  await deploy("rooms", { service: "rooms", pipeline });

  const page = await newPage();
  const origins = new Set<string>();
  const complaints: string[] = [];
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  page.on("pageerror", ({ message }) => complaints.push(message));
  page.on("console", (line) => /Policy|404/.test(line.text()) && complaints.push(line.text()));
  await page.goto(url);
  await page.getByLabel("Kubernetes token").fill("wrong");
  await page.keyboard.press("Enter");
  await page.getByText("The cluster does not accept this token").waitFor();
  await signIn(page, `${url}/namespaces/${home}/releases`, await user("ann", VIEWER));

  const cells = (table: string) =>
    page.getByRole("table", { name: table }).getByRole("cell").allTextContents();
  await expect.poll(() => cells("Releases")).toContain("rooms:1.4.2example.com");
  await configure("containerversions", { rooms: "example.com/rooms:2.0.0" });
  await expect
    .poll(() => cells("Releases"))
    .toEqual([
      expect.stringMatching(/^rooms/),
      expect.stringMatching(/^Rejected/),
      "rooms:2.0.0example.com",
      "rooms:1.4.2example.com",
      expect.stringMatching(/^rooms ProgressingStarting rooms:1.4.2/),
      expect.stringMatching(/^type: versionBelow\nkey: version\nvalue: 2.0.0/),
    ]);

  async function tabTo(text: string, key = "Tab") {
    const focused = () => page.evaluate(() => document.activeElement.innerText);
    for (let presses = 0; (await focused()) !== text; presses++) {
      expect(presses, `the way to ${text}`).toBeLessThan(10);
      await page.keyboard.press(key);
    }
    await page.keyboard.press("Enter");
  }
  await tabTo("Deployments");
  await expect
    .poll(() => cells("Deployments"))
    .toEqual([
      "roomsService",
      expect.stringMatching(/^Progressing/),
      "",
      "0/1",
      expect.stringContaining("rooms:2.0.0 is rejected"),
    ]);
  await tabTo("rooms");
  await expect.poll(() => cells("Conditions")).toContain("ReleaseAccepted");
  await expect.poll(() => cells("Volumes")).toContain("state-rooms-0");
  await expect.poll(() => cells("Events")).toContainEqual(expect.stringContaining("is rejected"));
  expect(await page.getByRole("group", { name: "Pipeline" }).innerText()).toMatch(
    /file\s+readings\s+path: \/data\/readings.csv\s+filter\s+value.temp > -50\s+console/,
  );
  await expect.poll(() => page.title()).toBe(`rooms · ${home} · Sluice`);

  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  expect(await background()).toBe("rgb(246, 248, 250)");
  await page.emulateMedia({ colorScheme: "dark" });
  expect(await background()).toBe("rgb(15, 20, 25)");
  await page.setViewportSize({ width: 360, height: 700 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBe(0);
  expect([[...origins], complaints]).toEqual([[url], []]);

  operator.child.kill("SIGTERM");
  await page.getByText("What you see may be out of date").waitFor();
  expect(await cells("Volumes")).toContain("state-rooms-0");
});

test("markup in a label, badge, tag, step, Event or error stays text", async () => {
  const { url, home, deploy, configure } = await scene(api);
  const markup = (place: string) => `<i>${place}</i>`;
  const item = { show: true, label: markup("label"), badge: markup("badge") };
  const steps = [{ filter: `value.text != "${markup("step")}"` }];
  const { metadata } = await deploy("ui", {
    ...plugin("ui", {
      sidebarItem: item,
      globalItem: item,
      embeddedView: { [markup("error")]: 1 },
    }),
    pipeline: { ...pipeline, steps },
  });
  await deploy("tagged", { image: `example.com/ui:${markup("tag")}` });
  await configure("release-filter", { "rules.yaml": `ui: [{type: "${markup("rule")}"}]` });
  await api.client.create(Events, {
    metadata: { namespace: home, name: "marked" },
    involvedObject: { kind: "StreamDeployment", namespace: home, name: "ui", uid: metadata.uid },
    message: markup("event"),
  });

  const page = await newPage();
  await signIn(page, url, api.token);
  for (const [path, places] of [
    ["", ["label", "badge", "tag", "error"]],
    ["/deployments/ui", ["step", "event", "error"]],
    ["/releases", ["tag", "rule"]],
  ]) {
    await page.goto(`${url}/namespaces/${home}${path}`);
    for (const place of places) {
      await expect.poll(() => page.locator("body").textContent()).toContain(markup(place));
    }
    expect(await page.locator("i").count()).toBe(0);
  }
});

test("what needs a person looks it, and Releases lists every failing rule and what runs", async () => {
  const { url, home, deploy, configure, startPod, user } = await scene(api);
  const below = (value: string) => `{type: versionBelow, key: version, value: "${value}"}`;
  await configure("release-filter", { "rules.yaml": `app: [${below("2")}, ${below("3")}]` });
  await configure("containerversions", { app: "example.com/app:1" });
  await deploy("calm", { pipeline });
  await deploy("paused", { pipeline, desiredStatus: "Stopped" });
  await deploy("troubled", { service: "app" });
  await startPod("troubled", {
    restartCount: 3,
    state: { waiting: { reason: "CrashLoopBackOff" } },
    lastState: { terminated: { exitCode: 1, message: "no such table" } },
  });
  await configure("containerversions", { app: "example.com/app:4" });

  const page = await newPage();
  await signIn(page, url, api.token);
  const card = page.getByRole("link", { name: home });
  await card.locator(".chip.bad", { hasText: "1 Crashed" }).waitFor();
  await card.click();
  await page.getByRole("link", { name: "Deployments 1 failing" }).waitFor();
  const rows = () => page.locator("tbody tr").allInnerTexts();
  await expect
    .poll(rows)
    .toEqual([
      expect.stringMatching(/^troubled.*Crashed.*no such table.*Not running app:1/s),
      expect.stringMatching(/^calm.*Progressing.*Starting sluice:1/s),
      expect.stringMatching(/^paused\s+Service\s+Stopped\s*(Not running sluice:1\s*)?$/),
    ]);

  await page.getByRole("link", { name: "Releases" }).click();
  await expect
    .poll(rows)
    .toEqual([expect.stringMatching(/troubled Crashed.*not below 2.*not below 3/s)]);
  await page.getByRole("link", { name: "troubled" }).click();
  await page.locator(".notice.bad", { hasText: "no such table" }).waitFor();
  expect(await page.getByRole("term").allInnerTexts()).toEqual([
    "Type",
    "Ready",
    "Follows",
    "Not running",
  ]);

  const stranger = await newPage();
  await signIn(stranger, `${url}/namespaces/${home}/releases`, await user("eve", [VIEWER[1]]));
  await stranger.getByText("You may not list deployments.").waitFor();
  expect(await stranger.content()).not.toContain("troubled");
});

test("a failed poll leaves the sign-in form, and a failed sign-out says so", async () => {
  const { url } = await scene(api);
  const page = await newPage();
  await page.clock.install();
  await page.goto(url);
  const field = page.getByLabel("Kubernetes token");
  await field.fill(api.token);
  let failed = 0;
  await page.route("**/api/navigation", (route) => route.abort().then(() => failed++));
  // The second poll begins only once the page has drawn the first one's failure.
  await expect.poll(() => page.clock.runFor(2000).then(() => failed)).toBeGreaterThan(1);
  expect(await field.inputValue()).toBe(api.token);
  await page.unrouteAll({ behavior: "wait" });
  await page.keyboard.press("Enter");

  const signOut = page.getByRole("button", { name: "Sign out" });
  await signOut.waitFor();
  await page.route("**/api/session", (route) => route.abort(), { times: 1 });
  await signOut.click();
  await page.getByText("Signing out failed: you are still signed in").waitFor();

  // So the server answers when it cannot note a sign-out.
  await page.route("**/api/session", async (route) => {
    await page.context().clearCookies();
    await route.fulfill({ status: 503, json: { message: "The portal cannot answer." } });
  });
  await signOut.click();
  await page.getByText("signing out of your other sessions failed").waitFor();
  expect(await field.isVisible()).toBe(true);
});

test("the graph is the one that runs, and only a user who may port-forward gets to a pod", async () => {
  const { url, home, deploy, user, get } = await scene(api);
  const nodes = [
    nodeReport("source:readings", { kind: "file", rate: 1250 }),
    nodeReport("step:filter-at-1", { kind: "filter", inputs: ["source:readings"], rate: 40 }),
    nodeReport("step:<i>odd</i>", { kind: "window", inputs: ["step:filter-at-1"], rate: 0.5 }),
    nodeReport("sink:console", { inputs: ["step:<i>odd</i>"], rate: 0.5 }),
  ];
  Object.assign(nodes[2], { errors: 3, late: 12 });
  const times = { now: Date.now(), committedAt: Date.now() };
  const answer = report({ ...times, nodes, read: 9000, readRate: 1250, writeRate: 0.5 });
  const engine = await serveEngine((_request, response) => response.end(JSON.stringify(answer)));
  onTestFinished(engine.close);
  await deploy("rooms", { pipeline });
  const statefulSet = await api.client.get(StatefulSets, { namespace: home, name: "rooms" });
  await runPod(api.client, statefulSet, engine);
  await expect.poll(async () => (await get("rooms")).status.rollout.healthyRevision).toBeDefined();
  // No controller replaces the pod, so the first revision goes on running.
  const edited = { ...pipeline, steps: [{ filter: "value.temp > 0" }] };
  const { status } = await deploy("rooms", { pipeline: edited });

  const address = `${url}/namespaces/${home}/deployments/rooms`;
  const page = await newPage();
  await signIn(page, address, await user("ann", VIEWER));
  await expect
    .poll(() => page.locator(".node").allInnerTexts())
    .toEqual([
      expect.stringMatching(/^file\s+readings\s+path: \/data\/readings.csv\s*$/),
      expect.stringMatching(/^filter\s+value.temp > -50/),
      expect.stringMatching(/^window\s+<i>odd<\/i>\s+3 errors\s+12 late/),
      expect.stringMatching(/^console.*writes 0.5\/s/s),
    ]);
  await expect
    .poll(() => page.locator(".rate").allTextContents())
    .toEqual(["1.25K/s", "40/s", "0.5/s"]);
  expect(await page.getByRole("figure", { name: "Read" }).innerText()).toContain("1.25K/s");
  await page.getByText(`Revision ${status.rollout.revision} is on probation`).waitFor();

  // The operator is an administrator here, so its own rights would get through.
  await page.getByRole("button", { name: "Tail console" }).click();
  await page.getByText("You may not port-forward to this deployment's pods").waitFor();
  const forwarding = { apiGroups: [""], resources: ["pods/portforward"], verbs: ["get", "create"] };
  const other = await newPage();
  await signIn(other, address, await user("bob", [forwarding, onDeployments(["list"])]));
  await other.getByRole("button", { name: "Tail console" }).click();
  // The API server lets him through, and finds that this pod has no node.
  await other.getByText(/No records from rooms-0: .*does not have a host/).waitFor();

  // A sign-out elsewhere ends the tail, even in a page that polls no more.
  await other.route("**/api/**", () => undefined);
  const cookie = (await other.context().cookies()).map((one) => `${one.name}=${one.value}`);
  const session = `${url.replace("portal.apps.localhost", "127.0.0.1")}/api/session`;
  await fetch(session, { method: "DELETE", headers: { cookie: cookie.join("; ") } });
  await other.getByText("Sign in with a Kubernetes token.").waitFor();

  engine.close();
  await page.getByText("No figures from rooms-0: it refuses the connection.").waitFor();
  await page.getByText("As it is written: no engine reports.").waitFor();
  expect(await page.locator(".node").nth(1).innerText()).toContain("value.temp > 0");
});

test("a scheduled Job's page has its next run and its last ones", async () => {
  const { url, home, deploy, user } = await scene(api);
  await deploy("nightly", { deploymentType: "Job", schedule: { cron: "0 0 29 2 *" }, pipeline });
  await api.kubectl(["annotate", "-n", home, "sd/nightly", "sluice.dev/restartedAt=now"]);
  const page = await newPage();
  await signIn(page, `${url}/namespaces/${home}/deployments/nightly`, await user("ann", VIEWER));
  const cells = () => page.getByRole("table", { name: "Runs" }).getByRole("cell").allTextContents();
  await expect.poll(async () => (await cells()).slice(0, 2)).toEqual(["1", "Running"]);
  expect(await page.locator(".facts").innerText()).toMatch(/0 0 29 2 \* \(UTC\)\s+Next run\s+\d/i);
});
