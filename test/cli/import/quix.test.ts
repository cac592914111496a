import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { sluice } from "../../support/sluice.ts";

const FILE = "test/cli/import/fixtures/quix.yaml";
const SET = ["--set", "REPLICAS=2", "--set", "SITE=North"];

const read = (text) => parseAllDocuments(text, { version: "1.1" }).map((one) => one.toJS());
const importing = (input, ...flags) => sluice(["import", "quix", "-", ...flags], { input });

test("a project becomes a chart and deployments that pass validate", async () => {
  const { code, stdout, stderr } = await sluice(["import", "quix", FILE, ...SET]);
  expect(code).toBe(0);
  const [chart, monitor, job, managed, cache] = read(stdout);

  expect(chart.data).toEqual({
    "kiln-monitor-app": "registry.invalid/kiln-monitor-app:fill-in",
    settings: "registry.invalid/settings:fill-in",
    "settings-api-2": "example.com/cache:7.2",
  });
  expect([monitor, job, managed, cache].map(({ metadata }) => metadata.name)).toEqual([
    "kiln-monitor",
    "kiln-monitor-2",
    "settings-api",
    "settings-api-2",
  ]);
  expect(monitor.spec).toEqual({
    service: "kiln-monitor-app",
    deploymentType: "Service",
    desiredStatus: "Running",
    replicas: 2,
    resources: { limits: { cpu: "250m", memory: "512Mi" } },
    state: { enabled: true, size: "2Gi" },
    network: { ports: [{ port: 80, targetPort: 3000 }, { port: 9000 }] },
    publicAccess: { enabled: true, urlPrefix: "north-kiln" },
    plugin: {
      embeddedView: { enabled: true },
      sidebarItem: { show: true, label: "Kilns", icon: "tune", order: 2 },
    },
    env: [
      { name: "input", value: "firings" },
      { name: "VERSION", value: "1.10" },
      { name: "VENT", value: "no" },
      { name: "DEBUG", value: "true" },
      { name: "EMPTY", value: "" },
      { name: "PRICE", value: "$$(cost)" },
      { name: "HOME_URL", value: "https://North.example.com/{{UNSET}}" },
      { name: "TOKEN", valueFrom: { secretKeyRef: { name: "quix-secrets", key: "kiln_token" } } },
    ],
  });
  expect(job.spec).toEqual({
    service: "kiln-monitor-app",
    deploymentType: "Job",
    desiredStatus: "Stopped",
    resources: { limits: { cpu: "200m" } },
  });
  expect(managed.spec).toMatchObject({
    desiredStatus: "Stopped",
    network: { ports: [{ port: 80 }] },
    publicAccess: { enabled: true, urlPrefix: "settings-api" },
  });

  for (const note of [
    `${FILE}:6:5: warning: deployments[0].group: has no equivalent`,
    "left out spec.plugin.sidebarItem.badge",
    "{{UNSET}} has no value, so it is kept as text: pass --set UNSET=VALUE",
    "left out spec.replicas: a Job runs in one pod",
    "Managed has no equivalent",
    'added publicAccess at "settings-api"',
    "deployments[2].configuration: has no equivalent",
    'create the Secret "quix-secrets", with the keys kiln_token',
    "fill in kiln-monitor-app, settings in the ConfigMap containerversions",
    "Sluice does not manage topics",
  ]) {
    expect(stderr).toContain(note);
  }
  expect(await sluice(["validate", "-f", "-"], { input: stdout })).toMatchObject({
    code: 0,
    stderr: "",
  });
});

test("a file from Windows, with no variable set, gives the same valid manifests", async () => {
  const text = readFileSync(FILE, "utf8");
  const windows = Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
  const { stdout } = await importing(windows);
  expect(stdout).toBe((await importing(text)).stdout);
  expect((await sluice(["validate", "-f", "-"], { input: stdout })).code).toBe(0);
});

test.each([
  ["", "<stdin>: error: there are no deployments here"],
  ["deployments:\n  - name: [", "<stdin>:2:12: error: invalid YAML"],
])("%j is refused with its cause", async (input, message) => {
  const { code, stdout, stderr } = await importing(input);
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toContain(message);
});

test("a repeated port costs no other, and an empty item is no deployment", async () => {
  const network = "{ports: [{port: 80, targetPort: 3000}, {port: 80}, {port: 9000}]}";
  const { stdout, stderr } = await importing(`deployments:\n- {name: a, network: ${network}}\n-\n`);
  const [, ...deployments] = read(stdout);
  expect(deployments.map(({ spec }) => spec.network.ports)).toEqual([
    [{ port: 80, targetPort: 3000 }, { port: 9000 }],
  ]);
  expect(stderr).toContain("repeats port 80");
});

test.each(["a:b/c:7", "latest"])(
  "the image %s, which no chart takes, is to be filled in",
  async (image) => {
    const { stdout, stderr } = await importing(`deployments: [{name: a, image: "${image}"}]`);
    expect(read(stdout)[0].data).toEqual({ a: "registry.invalid/a:fill-in" });
    expect(stderr).toContain("deployments[0].image: is not an image reference");
  },
);

test("Quix's configuration manager becomes a configManager, with its page", async () => {
  const { stdout, stderr } = await importing(`
    deployments:
      - name: Settings
        application: DynamicConfiguration
        version: latest
        deploymentType: Managed
        resources: { memory: 500, replicas: 1 }
        state: { enabled: false }
        network: { serviceName: settings-api }
        configuration: { topic: settings, contentStore: file, port: 8000, mongoHost: db, workers: 2 }`);
  const [{ metadata, spec }, ...others] = read(stdout);
  const fromSecret = (name, key) => ({
    name,
    valueFrom: { secretKeyRef: { name: "quix-secrets", key } },
  });
  expect([metadata.name, others]).toEqual(["settings-api", []]);
  expect(spec).toEqual({
    configManager: {
      kafka: { brokers: ["${KAFKA_BROKERS}"], topic: "settings" },
      contentStore: "file",
      token: "${CONFIG_TOKEN}",
    },
    desiredStatus: "Running",
    replicas: 1,
    resources: { limits: { memory: "500Mi" } },
    env: [fromSecret("KAFKA_BROKERS", "kafka_brokers"), fromSecret("CONFIG_TOKEN", "config_token")],
    network: { ports: [{ port: 8000 }] },
    publicAccess: { enabled: true, urlPrefix: "settings-api" },
  });
  expect(stderr).toContain("is now a configManager, which starts empty");
  expect(stderr).toContain("with the keys kafka_brokers, config_token");
  expect(stderr.match(/\S+(?=: has no equivalent)/g)).toEqual([
    "deployments[0].configuration.workers",
  ]);
  expect(await sluice(["validate", "-f", "-"], { input: stdout })).toMatchObject({ code: 0 });
});
