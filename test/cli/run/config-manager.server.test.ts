import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort } from "../../rig/control-plane.ts";
import { useBrowser } from "../../support/browser.ts";
import { outputOf } from "../../support/command.ts";
import { clientOf } from "../../support/config-manager.ts";
import { kafka, unique } from "../../support/kafka.ts";
import { jsonLines, streamDeployment, yamlOf } from "../../support/manifests.ts";
import { fencedBlocks } from "../../support/markdown.ts";
import { scratch } from "../../support/scratch.ts";
import { ROOT, sluice, startSluice } from "../../support/sluice.ts";

const newPage = useBrowser();

const wholeLines = (text: string) => jsonLines(text.slice(0, text.lastIndexOf("\n") + 1));

test("the guide leads from nothing to a calibration that is edited in the portal", async () => {
  const [cwd, port] = [scratch(), await freePort()];
  const example = join(cwd, "examples/configuration");
  cpSync(join(ROOT, "examples/configuration"), example, { recursive: true });
  const manager = join(example, "configs.yaml");
  const network = `  network: { ports: [{ port: 80, targetPort: ${port} }] }\n`;
  writeFileSync(manager, readFileSync(manager, "utf8") + network);
  const [start, ...curls] = fencedBlocks("docs/configuration-manager.md").map(({ text }) => text);
  const [variables, args] = start.split(" sluice ").map((part) => part.trim().split(" "));
  const env = Object.fromEntries(variables.map((word) => word.split("=")));
  const { output, child, exited } = startSluice([...args, "0"], { cwd, env });
  const latest = () =>
    Object.fromEntries(wholeLines(output.stdout).map((it) => [it._key, it._value.celsius]));
  const reads = (first, second) =>
    expect.poll(latest).toEqual({ "sensor-1": first, "sensor-2": second });
  const run = (command) =>
    outputOf("sh", ["-c", command.replace("8080", port)], { env: { no_proxy: "*" } });

  await reads(20, 20);
  await run(curls[0]);
  await reads(20.5, 20.5);
  await run(curls[1]);
  await reads(19, 20.5);

  const page = await newPage();
  await page.goto(/the portal is at (\S+)/.exec(output.stderr)[1]);
  await page.getByRole("link", { name: "Configurations" }).click();
  const frame = page.frameLocator("iframe");
  await frame.getByRole("link", { name: "sensor-1" }).click();
  await frame.getByRole("button", { name: "Edit" }).click();
  await frame.getByLabel("JSON", { exact: true }).fill('{"offset": 3}');
  await frame.getByRole("button", { name: "Save" }).click();
  await reads(23, 20.5);
  // The portal's address follows the page, so a reload comes back to it.
  await expect.poll(() => page.url()).toMatch(/\/plugin\/configurations\/\w{40}\?version=2$/);
  await page.reload();
  await expect.poll(() => frame.getByLabel("Content").innerText()).toContain('"offset": 3');

  child.kill("SIGINT");
  const { code, stderr } = await exited;
  expect(code).toBe(0);
  expect(stderr).not.toMatch(/editor|reader|trying again/);
});

test("a lookup of its topic reaches it by its Service's name, and --count ends both", async () => {
  const [port, topic] = [await freePort(), unique("configs")];
  const events = { brokers: kafka.brokers, topic };
  const configs = streamDeployment("configs", {
    configManager: { kafka: events, token: "t" },
    network: { ports: [{ port }] },
  });
  const lookup = {
    from: "kafka",
    fields: { name: { type: "device" } },
    fetch: { hosts: [`configs.default.svc:${port}`], token: "t" },
  };
  const pipeline = {
    sources: [{ generator: {} }, { kafka: events }],
    steps: [{ lookup }],
    sinks: [{ console: { format: "jsonl" } }],
  };
  const cwd = scratch({
    "configs.yaml": yamlOf(configs),
    "names.yaml": yamlOf(streamDeployment("names", { pipeline })),
  });
  const alone = startSluice(["run", "-f", "configs.yaml"], { cwd });
  await expect.poll(() => alone.output.stderr).toContain("serving configurations");
  await clientOf(`http://127.0.0.1:${port}`, "t").save("device", "*", "boiler");
  await expect.poll(() => kafka.values(topic)).toHaveLength(1);
  expect(
    await sluice(["run", "-f", "configs.yaml", "--state-dir", "other"], { cwd }),
  ).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Choose another port"),
  });
  alone.child.kill("SIGINT");
  await alone.exited;

  const { code, stdout, stderr } = await sluice(["run", "-f", ".", "--count", "3"], { cwd });
  expect(code, stderr).toBe(0);
  expect(jsonLines(stdout).at(-1)._value.name).toBe("boiler");
  expect((await sluice(["run", "-f", "configs.yaml", "--timeout", "200ms"], { cwd })).code).toBe(0);
});
