// Applies the examples in docs/guides/, and sees them do what their pages say.
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { ConfigMaps, Events } from "../../../operator/kube/index.ts";
import { fencedBlocks } from "../../support/markdown.ts";
import { HOME, useCluster } from "./scene.ts";

const cluster = useCluster();
beforeAll(() => cluster.install());

const billing = (tag: string) => `registry.example.com/billing:${tag}`;

/** Applies a guide's block. A filter stays until the test ends. */
async function apply(guide: string, label: string, edit = (text: string) => text) {
  const { text } = fencedBlocks(`docs/guides/${guide}.md`).find((one) => one.label === label);
  const kubectl = (...args) => cluster.api.kubectl([...args, "-f", "-"], edit(text));
  await kubectl("apply");
  const remove = () => kubectl("delete", "--ignore-not-found");
  if (label === "filter") onTestFinished(remove);
  return remove;
}

test("a policy for production, an exception, a freeze and a recall", async () => {
  await apply("production-policy", "namespace");
  await apply("production-policy", "filter");
  await cluster.operator();
  const production = cluster.view("billing-production");
  await production.deploy();
  const takes = async (tag: string) => {
    await production.offer(billing(tag));
    await production.runs(billing(tag));
  };
  const refuses = async (name: string, words: string) => {
    await production.offer(name);
    await production.waits({ name, reason: expect.stringContaining(words) });
  };
  await takes("1.8.0");
  await takes("1.9.0");
  await refuses("example.org/billing:1.9.1", "our own registry only");
  await refuses(billing("2.0.1"), "Ask the platform team");

  const end = new Date(Date.now() + 86_400_000).getFullYear() + 1;
  const thaw = await apply("freeze", "filter", (text) =>
    text.replace("from: 2030", "from: 2020").replace("until: 2031", `until: ${end}`),
  );
  await refuses(billing("1.9.1"), "The year-end freeze");
  await apply("recall", "filter");
  await production.runs(billing("1.8.0"));
  await thaw();
  await production.runs(billing("1.9.1"));

  await apply("exception", "filter");
  await takes("2.0.1");
  await refuses(billing("2.0.2"), "Ask the platform team");
  const { metadata } = await production.get(ConfigMaps, "containerversions");
  expect(JSON.parse(metadata.annotations["sluice.dev/verdicts"]).warnings).toEqual([]);
});

test("a release travels on one commit, and stops where it is rolled back", async () => {
  await cluster.operator();
  const all = [];
  for (const name of ["dev", "staging", "production"]) all.push(await cluster.namespace({}, name));
  const [dev, staging, production] = all;
  await apply("promotion", "filter", (text) => text.replaceAll(/value: \d+h/g, "value: 1s"));
  const commit = (tag: string) => Promise.all(all.map((one) => one.offer(billing(tag))));
  const waitsFor = (one, words: string) =>
    one.waits({ cause: "provenIn", reason: expect.stringContaining(words) });

  await commit("1.0.0");
  await waitsFor(staging, "no deployment there");
  for (const one of all) await one.deploy();
  for (const [index, one] of all.entries()) {
    await one.runs(billing("1.0.0"));
    for (const later of all.slice(index + 1)) expect(await later.image()).toBeUndefined();
    await one.becomeReady();
  }

  await commit("1.1.0");
  await dev.runs(billing("1.1.0"));
  await dev.becomeReady();
  await staging.runs(billing("1.1.0"));
  await staging.deploy({ service: "app", rollout: { progressDeadline: "1s" } });
  await waitsFor(production, "app was rolled back");
  expect(await production.image()).toBe(billing("1.0.0"));

  const own = await cluster.namespace({ team: "billing" });
  await own.filter({ app: [{ type: "provenIn", namespace: "dev", value: "1s" }] });
  await own.offer(billing("1.1.0"));
  await waitsFor(own, "sluice.dev/proves-for");
  await apply("promotion", "namespace", (text) => text.replace("staging", "dev"));
  await expect.poll(() => own.entry()).toHaveProperty("accepted");
});

test("rules that can never all pass, and a selector on what is no filter, are reported", async () => {
  const operator = await cluster.operator();
  const window = (day) => ({ type: "window", schedule: `0 0 * * ${day}`, duration: "1h" });
  const one = await cluster.namespace({ tier: "never" });
  await cluster.clusterFilter("tier=never", { "*": [window("SAT")] });
  await one.filter({ app: [window("MON")] });
  await one.offer(billing("1.0.0"));
  const { namespace } = one;
  await expect.poll(() => operator.metric("sluice_release_contradictions", { namespace })).toBe(1);

  const annotations = { "sluice.dev/namespace-selector": "" };
  await cluster.view(HOME).put(ConfigMaps, "unlabelled", { metadata: { annotations } });
  await expect
    .poll(() => cluster.api.client.list(Events, { fields: "involvedObject.name=unlabelled" }))
    .toMatchObject([{ message: expect.stringContaining("is no filter") }]);
});
