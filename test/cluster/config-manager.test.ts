import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { signIn } from "../operator/portal/scene.ts";
import { useBrowser } from "../support/browser.ts";
import * as cluster from "../support/cluster.ts";
import { clientOf, READ_TOKEN, TOKEN } from "../support/config-manager.ts";
import { fencedBlocks } from "../support/markdown.ts";
import { ROOT } from "../support/sluice.ts";

const newPage = useBrowser();

const example = (name: string) =>
  parse(readFileSync(join(ROOT, "examples/configuration", name), "utf8"));

test("an edit in the portal changes a pipeline's output from valid_from on, and a reader cannot edit", async () => {
  const system = cluster.inNamespace(cluster.OPERATOR_NAMESPACE);
  const namespace = await cluster.freshNamespace(undefined, { restricted: true });
  const { kubectl, name } = namespace;
  // The rig has no DNS.
  const addressOf = async (within, service) =>
    `http://${(await within.get(`service/${service}`)).spec.clusterIP}`;
  const [configs, calibrate] = [example("configs.yaml"), example("calibrate.yaml")];
  configs.spec.publicAccess.urlPrefix = name;
  configs.spec.env.push({
    name: "Quix__Portal__Api",
    value: await addressOf(system, "sluice-portal"),
  });
  const tokens = [`--from-literal=token=${TOKEN}`, `--from-literal=readToken=${READ_TOKEN}`];
  await kubectl(["create", "secret", "generic", "config-tokens", ...tokens]);
  const role = fencedBlocks("docs/configuration-manager.md").find(({ text }) =>
    /kind: Role/.test(text),
  );
  await namespace.apply(configs, role.text);
  for (const [user, right] of [
    ["editor", "--role=config-editors"],
    ["reader", "--clusterrole=view"],
  ]) {
    await kubectl(["create", "serviceaccount", user]);
    await kubectl(["create", "rolebinding", user, right, `--serviceaccount=${name}:${user}`]);
  }
  await namespace.until("service/configs", {});
  calibrate.spec.pipeline.sources[1].configManager.url = await addressOf(namespace, "configs");
  await namespace.apply(calibrate);
  const { status } = await namespace.condition("configs", "Ready");

  const [portal, backend] = [
    await system.forward("sluice-portal"),
    await namespace.forward("configs"),
  ];
  const saved = await clientOf(backend).save("calibration", "sensor-1", { offset: 1 });
  expect(saved.contentUrl).toMatch(`http://configs.${name}.svc/api/v1/`);
  const readings = async () => {
    const lines = (await kubectl(["logs", "calibrate-0"])).match(/^\{"_key":"sensor-1".*\}$/gm);
    return lines.map((line) => JSON.parse(line)).map((it) => [it._timestamp, it._value.celsius]);
  };
  const reads = (celsius) =>
    cluster.eventually(async () => expect((await readings()).at(-1)[1]).toBe(celsius));
  await reads(21);

  /** Opens the calibration. The rig has no ingress controller, so the browser's requests are led. */
  async function open(user: string) {
    const page = await newPage();
    const seen = { token: "" };
    await page.context().route(`${status.pluginUrl}/**`, async (route) => {
      const request = route.request();
      seen.token = request.headers().authorization?.replace("Bearer ", "") ?? seen.token;
      const url = request.url().replace(status.pluginUrl, backend);
      await route
        .fetch({ url })
        .then((response) => route.fulfill({ response }))
        .catch(() => undefined);
    });
    const token = (await kubectl(["create", "token", user])).trim();
    const path = `/namespaces/${name}/deployments/configs/plugin/`;
    await signIn(page, portal.replace("127.0.0.1", "localhost") + path, token);
    const frame = page.frameLocator("iframe");
    await frame.getByRole("link", { name: "sensor-1" }).click();
    await expect.poll(() => frame.getByLabel("Content").innerText()).toContain('"offset": 1');
    return { frame, seen };
  }

  const reader = await open("reader");
  expect(await reader.frame.getByRole("button").allInnerTexts()).toEqual(["Download"]);
  const asReader = clientOf(backend, reader.seen.token);
  expect((await asReader.call("PUT", `/configurations/${saved.id}`, {})).status).toBe(403);
  expect((await clientOf(backend, `${reader.seen.token}x`).get("/events")).status).toBe(401);

  const { frame } = await open("editor");
  await frame.getByRole("button", { name: "Edit" }).click();
  await frame.getByLabel("JSON", { exact: true }).fill('{"offset": 5}');
  // Far enough ahead for the pipeline to hear of it first, on a busy machine too.
  const validFrom = Date.now() + 15_000;
  await frame.getByLabel("Valid from").fill(new Date(validFrom).toISOString());
  await frame.getByRole("button", { name: "Save" }).click();
  await reads(25);
  const all = await readings();
  const calibrated = all.slice(all.findIndex(([, celsius]) => celsius === 21));
  expect(calibrated).toEqual(calibrated.map(([time]) => [time, time < validFrom ? 21 : 25]));

  await kubectl(["delete", "pod", "configs-0"]);
  await namespace.until("pod/configs-0", { status: { containerStatuses: [{ ready: true }] } });
  const restarted = clientOf(await namespace.forward("configs"));
  expect((await restarted.save("calibration", "sensor-1", { offset: 7 })).metadata.version).toBe(3);
  await reads(27);
});
