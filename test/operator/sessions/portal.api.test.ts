import { expect, test } from "vitest";
import { Secrets } from "../../../operator/kube/index.ts";
import { verifyToken } from "../../../session/contract/token.ts";
import { useBrowser } from "../../support/browser.ts";
import { plugin, scene, signIn } from "../portal/scene.ts";
import { repository, sessionIn, SESSIONS_ON, useSessionApi } from "./scene.ts";

const api = useSessionApi();
const newPage = useBrowser();

const may = (...verbs: string[]) => [
  { apiGroups: ["sluice.dev"], resources: ["devsessions"], verbs },
];

test("a session is shown to its owner and to those who may list it, and opens for its owner alone", async () => {
  const { home, address, user, deploy } = await scene(api, SESSIONS_ON);
  const session = sessionIn(api, home);
  const path = `/namespaces/${home}/sessions`;
  async function as(name: string, rules: object[]) {
    const send = (method: string, to: string, body?: object, headers = {}) =>
      fetch(`${address}/api${to}`, {
        method,
        headers: { "content-type": "application/json", ...headers },
        body: JSON.stringify(body),
      });
    const signedIn = await send("POST", "/session", { token: await user(name, rules) });
    const [cookie] = signedIn.headers.getSetCookie()[0].split(";");
    return async (method: string, to: string, body?: object, origin = address) => {
      const response = await send(method, to, body, { cookie, origin });
      return { status: response.status, body: await response.json() };
    };
  }
  const ana = await as("ana", may("create"));
  const lister = await as("lister", may("list"));
  const stranger = await as("stranger", may("watch"));

  const asked = { name: "dev", spec: { repository, owner: "someone else" } };
  expect(await lister("POST", path, asked)).toMatchObject({ status: 403 });
  expect(await ana("POST", path, asked)).toMatchObject({ status: 200 });
  await expect.poll(async () => (await session.get()).status.url).toBeDefined();
  const { spec, status } = await session.get();
  expect(spec.owner).toBe(`system:serviceaccount:${home}:ana`);

  expect((await ana("GET", "/sessions")).body).toMatchObject([{ name: "dev", own: true }]);
  expect((await lister("GET", "/sessions")).body).toMatchObject([{ name: "dev", own: false }]);
  expect((await stranger("GET", "/sessions")).body).toEqual([]);
  const statuses = async (method: string, to = "", body?: object) => {
    const answers = [ana, lister, stranger].map((one) => one(method, `${path}/dev${to}`, body));
    return (await Promise.all(answers)).map(({ status }) => status);
  };
  expect(await statuses("GET")).toEqual([200, 200, 404]);
  expect(await statuses("GET", "/log")).toEqual([200, 403, 404]);
  expect(await statuses("POST", "/token")).toEqual([200, 403, 404]);
  // The operator here may do anything, and to own a session is no right to change it.
  for (const [method, to] of [["POST", "/stop"], ["POST", "/start"], ["PUT"], ["DELETE"]]) {
    expect(await statuses(method, to, { spec, generation: 1 })).toEqual([403, 403, 403]);
  }
  expect(await ana("POST", `${path}/dev/token`, {}, status.url)).toMatchObject({ status: 403 });

  const { token, url } = (await ana("POST", `${path}/dev/token`)).body;
  const key = Buffer.from((await session.child(Secrets, "session-dev-key")).data.key, "base64");
  const grant = await verifyToken(key, token, { use: "editor", owner: spec.owner });
  expect([url, grant.portal]).toEqual([status.url, address]);
  expect(grant.expiresAt).toBeLessThanOrEqual(Date.now() + 300_000);

  const rival = await deploy("rival", plugin(new URL(url).hostname.split(".")[0]));
  expect(rival.status.conditions).toContainEqual(
    expect.objectContaining({ reason: "UrlPrefixTaken" }),
  );
});

test("in the browser, a user creates, edits, stops, starts and deletes a session", async () => {
  const { home, url, user } = await scene(api, SESSIONS_ON);
  const session = sessionIn(api, home);
  const page = await newPage();
  const fill = async (fields: Record<string, string>) => {
    for (const [label, text] of Object.entries(fields)) {
      await page.getByLabel(label, { exact: true }).last().fill(text);
    }
  };
  const press = (name: string) => page.getByRole("button", { name, exact: true }).click();
  const follow = (name: string) => page.getByRole("link", { name, exact: true }).click();
  await signIn(page, url, await user("ana", may("create", "get", "update", "patch", "delete")));
  await follow("Dev sessions");
  await follow("New session");
  await fill({ Name: "dev", Namespace: home, Repository: repository.url, Branch: "two words" });
  await press("Create");
  await page.getByText("spec.repository.branch: must be a name that Git takes").waitFor();
  await fill({ Branch: "<b>try</b>" });
  await press("Create");
  await page.getByText("<b>try</b>").waitFor();

  const kept = { name: "NODE", valueFrom: { fieldRef: { fieldPath: "spec.nodeName" } } };
  await session.patch({ spec: { env: [kept], resources: { requests: { cpu: "1" } } } });
  await page.reload();
  await follow("Settings");
  await page.getByRole("button", { name: "Save" }).waitFor();
  await page.keyboard.press("End");
  await expect.poll(() => page.evaluate(() => scrollY)).toBeGreaterThan(0);
  await press("Add a variable");
  await fill({ Variable: "TOPIC", Value: "scratch", "Memory limit": "1Gi" });
  await press("Add a key of a Secret");
  await fill({ Variable: "PASSWORD", Secret: "broker", Key: "pw" });
  await page.getByLabel("Commit and push each save").uncheck();
  await press("Save");
  await page.getByText('there is no Secret "broker"').waitFor();
  expect((await session.get()).spec).toMatchObject({
    autoCommit: { enabled: false },
    resources: { requests: { cpu: "1" }, limits: { memory: "1Gi" } },
    env: [
      kept,
      { name: "TOPIC", value: "scratch" },
      { name: "PASSWORD", valueFrom: { secretKeyRef: { name: "broker", key: "pw" } } },
    ],
  });

  await follow("Settings");
  await press("Stop");
  await page.getByRole("button", { name: "Start", exact: true }).waitFor();
  await press("Save");
  await page.getByText("has changed since this form was opened").waitFor();
  await press("Start");
  await expect.poll(async () => (await session.get()).spec.desiredStatus).toBe("Running");
  page.once("dialog", (dialog) => dialog.accept());
  await press("Delete");
  await page.getByText("No dev sessions").waitFor();
  expect(await session.get()).toBeUndefined();
});
