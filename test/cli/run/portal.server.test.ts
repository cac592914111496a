import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, get } from "node:http";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../../rig/control-plane.ts";
import { useBrowser } from "../../support/browser.ts";
import { job, printing, streamDeployment, yamlOf } from "../../support/manifests.ts";
import { fencedBlocks } from "../../support/markdown.ts";
import { scratch } from "../../support/scratch.ts";
import { ROOT, sluice, startSluice } from "../../support/sluice.ts";

const newPage = useBrowser();

async function runWithPortal(args: string[], input?: string) {
  const run = startSluice(["run", "--portal", "0", ...args], { cwd: scratch(), input });
  await expect.poll(() => run.output.stderr).toContain("Ctrl-C closes the portal");
  const [url, port] = /http:\/\/localhost:(\d+)/.exec(run.output.stderr);
  return { ...run, url, port: Number(port) };
}

test("a local run has the same pages, with no sign-in, for this machine only", async () => {
  const broken = job("broken", { pipeline: printing([{ id: 1 }], [{ map: "value.none" }]) });
  const quickstart = `${ROOT}/examples/quickstart`;
  const { url, port, child, exited } = await runWithPortal(["-f", quickstart, "-"], yamlOf(broken));
  const page = await newPage();
  const text = () => page.locator("main").innerText();
  await page.goto(url);
  await page.getByRole("link", { name: "default" }).click();
  await expect.poll(text).toMatch(/broken\s+Job\s+Failed\s+failed: .*rooms\s+Job\s+Completed/s);
  await page.getByRole("link", { name: "rooms" }).click();
  await expect.poll(text).toMatch(/rooms:1.4.2.*type: tumbling.*Events.*finished: \d+ records/s);
  await page.getByRole("link", { name: "Releases" }).click();
  await expect.poll(text).toMatch(/alerts.*Rejected.*versionBelow.*rooms.*Accepted/s);

  const headers = { host: `rebound.example:${port}` };
  const [answer] = await once(get(`${url}/api/navigation`, { headers }), "response");
  expect(answer.resume().statusCode).toBe(403);
  // A server on every address would answer at this one too.
  await expect(once(connect(port, "127.0.0.2"), "connect")).rejects.toThrow("ECONNREFUSED");
  expect(await sluice(["run", "-f", quickstart, "--portal", `${port}`])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("choose another port"),
  });
  child.kill("SIGINT");
  expect((await exited).code).toBe(1);
});

test("a graph is drawn across a wide window and down a narrow one, with no overlap", async () => {
  const manifest = readFileSync(`${ROOT}/examples/orders/orders.yaml`, "utf8");
  const stopped = manifest.replace("spec:", "spec:\n  desiredStatus: Stopped");
  const { url } = await runWithPortal(["-f", "-"], stopped);
  const page = await newPage();
  await page.goto(`${url}/namespaces/default/deployments/orders`);
  const flaws = (flow) =>
    page.getByRole("group", { name: "Pipeline" }).evaluate((frame, [start, end]) => {
      const nodes = [...frame.querySelectorAll(".node")];
      const boxes = new Map(nodes.map((node) => [node.dataset.id, node.getBoundingClientRect()]));
      const edges = [...frame.querySelectorAll(".edge")].map(({ dataset }) => dataset);
      const meet = (a, b) =>
        a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
      const all = [...boxes.values()];
      return {
        counts: [nodes.length, edges.length],
        backwards: edges.filter(({ from, to }) => boxes.get(from)[end] >= boxes.get(to)[start])
          .length,
        overlapping: all.some((one) => all.some((other) => meet(one, other))),
        scrolls: frame.scrollWidth > frame.clientWidth,
      };
    }, flow);
  for (const [width, ...flow] of [
    [1600, "left", "right"],
    [420, "top", "bottom"],
  ]) {
    await page.setViewportSize({ width, height: 900 });
    await expect
      .poll(() => flaws(flow))
      .toEqual({ counts: [9, 8], backwards: 0, overlapping: false, scrolls: false });
  }
  expect(await page.content()).not.toMatch(/BROKERS|ALERTS_URL|9092/);
});

test("keys scroll, Back keeps the place, and stale data and unknown addresses say so", async () => {
  const stopped = { pipeline: printing([]), desiredStatus: "Stopped" };
  const jobs = Array.from({ length: 40 }, (_, index) => job(`job-${index + 10}`, stopped));
  const { url } = await runWithPortal(["-f", "-"], yamlOf(...jobs));
  const page = await newPage();
  expect((await page.goto(`${url}/no/such/page`)).status()).toBe(404);
  await page.getByRole("link", { name: "Go to the start page" }).waitFor();
  expect((await fetch(`${url}/api/none`, { headers: { accept: "text/html" } })).status).toBe(404);

  await page.goto(`${url}/namespaces/default`);
  const last = page.getByRole("link", { name: "job-49" });
  await last.waitFor();
  const below = () =>
    page.evaluate(() => document.documentElement.scrollHeight - innerHeight - scrollY);
  const top = () => page.evaluate(() => scrollY);
  await page.keyboard.press("End");
  await expect.poll(below).toBeLessThan(1);
  const place = await top();
  expect(place).toBeGreaterThan(1000);
  await last.click();
  await page.getByRole("heading", { name: "job-49" }).waitFor();
  expect(await top()).toBe(0);
  expect(await page.locator("main").innerText()).not.toMatch(/Running|runs on|yet/);
  await page.goBack();
  await last.waitFor();
  expect(await top()).toBe(place);

  await page.route("**/api/**", (route) => route.abort());
  const notice = page.getByText("What you see may be out of date");
  const { y, height } = await notice.boundingBox();
  expect([y > 0, y + height < page.viewportSize().height]).toEqual([true, true]);
  await page.unrouteAll();
  await notice.waitFor({ state: "detached" });
});

test("a running pipeline shows its rates and errors, and a click tails a node", async () => {
  const pipeline = {
    sources: [{ generator: { rate: 40, keys: 4 } }],
    steps: [
      { name: "mark", map: `{"n": key == "sensor-1" ? value.none : 1, "text": "<i>raw</i>"}` },
    ],
    sinks: [{ file: { path: "out", format: "jsonl" } }],
    onError: "skip",
  };
  const manifest = yamlOf(streamDeployment("live", { pipeline }));
  const { output } = startSluice(["run", "--portal", "0", "-f", "-"], {
    cwd: scratch(),
    input: manifest,
  });
  await expect.poll(() => output.stderr).toContain("running as a Service");
  const page = await newPage();
  await page.goto(`${/http:\S+/.exec(output.stderr)[0]}/namespaces/default/deployments/live`);
  await page.locator(".title").getByText("Flowing").waitFor();
  const rates = async () => (await page.locator(".rate").allTextContents()).map(parseFloat);
  // One key of the four fails.
  await expect.poll(() => rates().then(([read, left]) => left / read)).toBeCloseTo(0.75, 1);
  expect(await page.locator('[data-id="step:mark"]').innerText()).toMatch(/\d+ errors/);
  const plot = page.getByRole("figure", { name: "Read" }).locator(".line");
  await expect.poll(() => plot.getAttribute("d")).toMatch(/^M8\d\d [\d.]+L.*900 /);

  await page.getByRole("button", { name: "Tail map mark" }).click();
  const tail = page.getByRole("region", { name: "Tail" });
  const keys = async () => [...new Set(await tail.locator(".key").allInnerTexts())].sort();
  await expect.poll(keys).toEqual(["sensor-2", "sensor-3", "sensor-4"]);
  expect(await tail.locator(".value").first().innerText()).toBe('{"n":1,"text":"<i>raw</i>"}');
  expect(await page.locator("i").count()).toBe(0);

  const narrow = async (condition: string) => {
    await tail.getByLabel("Condition").fill(condition);
    await page.keyboard.press("Enter");
  };
  await narrow('key == "sensor-2"');
  await expect.poll(keys).toEqual(["sensor-2"]);
  await narrow("key ==");
  await tail.locator(".notice.bad").waitFor();

  await page.getByRole("button", { name: "Tail failed records" }).click();
  await expect.poll(keys).toEqual(["sensor-1"]);
  await tail.getByRole("button", { name: "Pause" }).click();
  await tail.getByText("Stopped").waitFor();
  await page.keyboard.press("Escape");
  await tail.waitFor({ state: "detached" });
});

test("--timeout closes the portal too", async () => {
  const input = yamlOf(job("a", { deploymentType: "Service", pipeline: printing([{ id: 1 }]) }));
  const args = ["run", "-f", "-", "--portal", "0", "--timeout", "300ms"];
  expect((await sluice(args, { cwd: scratch(), input })).code).toBe(0);
});

test("docs/plugins.md leads from nothing to a page with a token, which says when it is down", async () => {
  const [html, manifest] = fencedBlocks("docs/plugins.md").map(({ text }) => text);
  const site = createServer((_request, response) =>
    response.setHeader("content-type", "text/html").end(html.replace("http://localhost:8090", url)),
  );
  const port = await freePort();
  onTestFinished(() => site.close().closeAllConnections());
  const { url } = await runWithPortal(["-f", "-"], manifest.replace("8080", port));

  const page = await newPage();
  await page.goto(url);
  await page.getByRole("link", { name: "Hello" }).click();
  await page.getByRole("heading", { name: "This plugin is down" }).waitFor();
  site.listen(port, "127.0.0.1");
  const heading = page.frameLocator("iframe").getByRole("heading");
  await expect.poll(() => heading.innerText()).toMatch(/^Hello. Your token has \d+ characters/);

  // A page that has loaded stays, under a notice.
  site.close().closeAllConnections();
  await page
    .getByText(`This plugin is down. Nothing answers at http://localhost:${port}`)
    .waitFor();
  expect(await heading.isVisible()).toBe(true);
});
