import { expect, test } from "vitest";
import { ConfigMaps } from "../../../operator/kube/index.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { useBrowser } from "../../support/browser.ts";
import { onDeployments, scene, signIn, VIEWER } from "./scene.ts";

const api = useApiServer();
const newPage = useBrowser();

test("the history and a service's way show only the namespaces that the user may see", async () => {
  const { url, home, other, configure, user } = await scene(api);
  const metadata = { namespace: other, name: "containerversions" };
  await api.client.apply(ConfigMaps, { metadata, data: { rooms: "rooms:9", secret: "secret:1" } });
  await configure("release-filter", {
    rules: 'rooms: [{type: versionBelow, key: version, value: "2"}]',
  });
  await configure("containerversions", { rooms: "rooms:1" });

  const page = await newPage();
  const column = (table: string, index: number) =>
    page.getByRole("table", { name: table }).locator(`td:nth-child(${index})`).allTextContents();
  await signIn(page, `${url}/namespaces/${home}`, await user("ann", VIEWER));
  await page.getByRole("link", { name: "History" }).click();
  await expect.poll(() => column("History", 2)).toEqual(["Accepted", "Offered", "Filter added"]);
  await configure("containerversions", { rooms: "rooms:2" });
  await page.getByLabel("Service").selectOption("rooms");
  await expect
    .poll(() => column("History", 2))
    .toEqual(["Rejected", "Offered", "Accepted", "Offered"]);

  await page.getByRole("link", { name: "In all namespaces" }).click();
  const way = "Releases by namespace";
  await expect.poll(() => column(way, 1)).toEqual([home]);
  expect(await page.getByRole("columnheader").allTextContents()).toEqual([
    ...["Namespace", "What runs", "rooms:2", "rooms:1"],
  ]);
  expect(await column(way, 3)).toEqual([expect.stringMatching(/^Rejected.*rule versionBelow/)]);
  await page.getByRole("link", { name: "Services" }).click();
  await expect.poll(() => column("Services", 1)).toEqual(["rooms"]);

  const statusOf = (path: string, within = page) =>
    within.evaluate(async (to) => (await fetch(to)).status, `/api${path}`);
  expect(await statusOf("/services/secret")).toBe(404);
  expect(await statusOf(`/namespaces/${other}/history`)).toBe(404);
  const bobs = await newPage();
  await signIn(bobs, url, await user("bob", [onDeployments(["list"])]));
  expect(await statusOf(`/namespaces/${home}/history`, bobs)).toBe(404);
});
