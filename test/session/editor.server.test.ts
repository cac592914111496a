import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { SignJWT } from "jose";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { signToken, TOKEN_COOKIE } from "../../session/contract/token.ts";
import { tools } from "../rig/control-plane.ts";
import { serveGallery } from "../rig/gallery.ts";
import { useBrowser } from "../support/browser.ts";
import { editorIn, knock, TESTABLE, WEBSOCKET } from "../support/editor.ts";
import { scratch } from "../support/scratch.ts";
import { BRANCH, devcontainer, scene } from "./scene.ts";

const newPage = useBrowser();
let PATH: string;
beforeAll(async () => {
  PATH = `${await tools("code-server")}/bin:${process.env.PATH}`;
});

const vscode = (extensions: string[], settings = {}) => ({
  customizations: { vscode: { extensions, settings } },
});

test("the printed link opens an editor with the extensions, a terminal and a commit box", async () => {
  const gallery = await serveGallery();
  onTestFinished(gallery.close);
  const { remote, home, start, write, pushed } = await scene({
    ...devcontainer({
      ...vscode(["Acme.One", "acme.unwanted", "vscode.git"], TESTABLE),
      onCreateCommand: "false",
    }),
    ...devcontainer(
      vscode(["acme.one", "missing.two", "-ACME.unwanted", "acme.three"], { "quix.ui.zoom": 1.25 }),
      "rooms",
    ),
    "rooms/a.txt": "a",
    "rooms/app.yaml": "variables: [{name: input, defaultValue: first}]",
  });
  const env = { PATH, EXTENSIONS_GALLERY: gallery.setting, PORT: "80", PASSWORD: "of-the-broker" };
  const session = await start({ editor: true, env });
  expect(gallery.downloads.sort()).toEqual(["acme.one", "acme.three"]);
  expect(readdirSync(join(home, ".sluice-session/extensions")).join()).toContain(
    "acme.three-1.0.0",
  );
  expect(session.log()).toMatch(/extensions: .*'missing.two' not found/);

  const page = await newPage({ viewport: { width: 1500, height: 900 } });
  await page.goto(session.link().href);
  const editor = editorIn(page);
  await editor.append("a.txt", "b");
  await pushed("rooms/a.txt", "ab");
  expect(page.url()).not.toContain("#");
  expect(await editor.frame.locator("body").evaluate(() => innerWidth)).toBe(1500 / 1.25);
  const banner = page.getByRole("status").locator("p", { hasText: "onCreateCommand" });
  await banner.getByRole("button", { name: "Dismiss" }).click();
  await banner.waitFor({ state: "detached" });

  let type = await editor.terminal();
  await type(
    'echo "[$input $PORT $PASSWORD ${PATH#*/rooms/}]"',
    "[first 80 of-the-broker .venv/bin:",
  );
  write({ "rooms/app.yaml": "variables: [{name: input, defaultValue: second}]" });
  await pushed("rooms/app.yaml", "variables: [{name: input, defaultValue: second}]");
  type = await editor.terminal();
  await type('echo "[$input]"', "[second]");

  // Auto-commit leaves this file alone, since it is outside the path.
  await type("echo x > ../top.txt && git add ../top.txt && git push --dry-run", "up-to-date");
  await editor.command("Git: Refresh");
  await editor.command("Source Control: Focus on Changes View");
  await editor.frame.getByRole("treeitem", { name: /top\.txt/ }).waitFor();
  await editor.frame
    .locator(".scm-view")
    .getByRole("button", { name: /^Commit Changes/ })
    .click();
  await expect.poll(() => remote.log(BRANCH)[0]).toBe("[AutoCommit] Updated top.txt");

  const { port } = session.link();
  expect(await knock(`http://127.0.0.1:${port}/`)).toMatchObject({ status: 401 });
  expect(await session.stop()).toMatchObject({ code: 0 });
});

test("with a key, only a new token for this session and owner gets in, from its own origin", async () => {
  const [key, owner] = [randomBytes(32), "dev@example.com"];
  const { start } = await scene();
  const args = ["--key-file", join(scratch({ key }), "key"), "--owner", owner];
  const session = await start({ editor: true, env: { PATH }, args });
  expect(session.output.stdout).toBe("");
  const origin = `http://127.0.0.1:${/port (\d+)/.exec(session.log())[1]}`;
  const cookie = (token: string) => ({ cookie: `${TOKEN_COOKIE}=${token}` });
  const statuses = async (headers: object) => [
    (await knock(`${origin}/healthz`, headers)).status,
    (await knock(`${origin}/`, { ...headers, ...WEBSOCKET })).status,
  ];
  const timed = (issued: number, expires: number) =>
    new SignJWT({ aud: "editor", sub: owner })
      .setProtectedHeader({ alg: "HS256" })
      .setIssuedAt(`${issued}s`)
      .setExpirationTime(`${expires}s`)
      .sign(key);

  // First, since a socket lasts as long as the newest token does.
  const { status, socket } = await knock(origin, { ...cookie(await timed(0, 3)), ...WEBSOCKET });
  expect(status).toBe(101);
  await once(socket.resume(), "close");

  const portal = "https://portal.example.com";
  const good = await signToken(key, { use: "editor", owner, portal });
  const forReports = await signToken(key, { use: "report", owner });
  expect(await statuses({ ...cookie(good), origin })).toEqual([200, 101]);
  const { headers } = await knock(`${origin}/healthz`, cookie(good));
  expect(headers["content-security-policy"]).toBe(`frame-ancestors 'self' ${portal}`);

  expect(await statuses({})).toEqual([401, 401]);
  for (const token of [
    await signToken(randomBytes(32), { use: "editor", owner }),
    await signToken(key, { use: "editor", owner: "other@example.com" }),
    await timed(-400, -100),
    await timed(-400, 86_400),
    forReports,
  ]) {
    expect(await statuses(cookie(token))).toEqual([401, 401]);
  }
  for (const foreign of [
    { origin: portal },
    { origin: "null" },
    { "sec-fetch-site": "same-site" },
  ]) {
    expect(await statuses({ ...cookie(good), ...foreign })).toEqual([403, 403]);
  }
  const report = (method: string) => knock(`${origin}/_sluice/report`, cookie(forReports), method);
  expect([(await report("POST")).status, (await report("GET")).status]).toEqual([200, 405]);
});
