import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeFiles } from "../support/git-server.ts";
import { streamDeployment } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { ROOT } from "../support/sluice.ts";
import { devcontainer, scene } from "./scene.ts";

const IMAGE_LAYER = { args: ["--image-layer", join(ROOT, "session/devcontainer.json")] };
const settingsOf = (settings: object) => ({ customizations: { vscode: { settings } } });
const TERMINAL = "terminal.integrated.env.linux";

test("three layers of settings apply, as people write them, and other fields are named", async () => {
  const written = `\ufeff// Ours\r\n{\r\n  "image": "python:3", /* unused */ "forwardPorts": [80,],\r\n
    "customizations": {"codespaces": {}, "vscode": {"settings": {
      "editor.rulers": [80], "editor.tabSize": 2, "quix.ui.zoom": 1.0, "url": "http://a//b",
      "[python]": {"editor.tabSize": 4},
    }}},\r\n}`;
  const inner = JSON.stringify(settingsOf({ "editor.rulers": [120], "sluice.ui.zoom": 1.5 }));
  const { start, settings, write, home } = await scene({
    ".devcontainer/devcontainer.json": written,
    "rooms/.devcontainer/devcontainer.json": Buffer.from(`\ufeff${inner}`, "utf16le"),
  });
  const session = await start(IMAGE_LAYER);
  expect(settings()).toMatchObject({
    "workbench.colorTheme": expect.stringContaining("Dark"),
    "editor.formatOnSave": true,
    "editor.rulers": [120],
    "editor.tabSize": 2,
    "[python]": { "editor.tabSize": 4, "editor.defaultFormatter": "charliermarsh.ruff" },
    url: "http://a//b",
  });
  expect(Object.keys(settings()).join()).not.toContain("zoom");
  const [schema] = Object.keys(settings()["yaml.schemas"]);
  expect(readFileSync(schema, "utf8")).toContain("StreamDeployment");
  expect(session.log()).toContain("ignored: image, forwardPorts, customizations.codespaces\n");

  // A change takes a restart. What the user chose in the editor then beats the image's layer.
  write({ "rooms/.devcontainer": null });
  const chosen = { "workbench.colorTheme": "Monokai", "editor.tabSize": 8 };
  writeFiles(home, { ".sluice-session/editor/User/settings.json": JSON.stringify(chosen) });
  expect(await session.view()).toMatchObject({ zoom: 1.5, warnings: [] });
  await session.stop();
  expect(await (await start(IMAGE_LAYER)).view()).toMatchObject({ zoom: 1 });
  expect(settings()).toMatchObject({ "editor.rulers": [80], "editor.tabSize": 2 });
  expect(settings()).not.toHaveProperty(["workbench.colorTheme"]);
});

test("hooks run in order, the repository's first, and only postStartCommand runs again", async () => {
  const hooks = [
    "onCreateCommand",
    "updateContentCommand",
    "postCreateCommand",
    "postStartCommand",
  ];
  const layer = Object.fromEntries(
    hooks.toReversed().map((hook) => [hook, `echo ${hook} "$(basename "$PWD")" >> ~/trace`]),
  );
  const { start, read } = await scene({ ...devcontainer(layer), ...devcontainer(layer, "rooms") });
  await (await start()).stop();
  await start();
  expect(read("../trace").trim().split("\n")).toEqual(
    [...hooks, "postStartCommand"].flatMap((hook) => [`${hook} repository`, `${hook} rooms`]),
  );
});

test("a list runs without a shell, an object's commands side by side, and daemons stay", async () => {
  const meet = (mine: string, other: string) =>
    `touch ${mine}; until test -e ${other}; do sleep 0.05; done`;
  const { start, has, write } = await scene(
    devcontainer({
      onCreateCommand: ["touch", "one $word", "${containerWorkspaceFolder}/${localEnv:NOPE:two}"],
      postCreateCommand: { left: meet("l", "r"), right: ["sh", "-c", meet("r", "l")] },
      postStartCommand: `(${meet("daemon", "ping")}; touch pong) &`,
    }),
  );
  const session = await start();
  expect(["one $word", "two", "l", "r"].filter(has)).toHaveLength(4);
  expect(await session.report()).toMatchObject({ warnings: [] });
  write({ ping: "" });
  await expect.poll(() => has("pong")).toBe(true);
});

test("a hook that fails or overruns is a warning, and its output shows no secret", async () => {
  const secrets = scratch({ password: "very-secret" });
  const { start, has } = await scene(
    devcontainer({
      onCreateCommand: 'echo "using $PASSWORD"; exit 3',
      updateContentCommand: ["no-such-command"],
      postCreateCommand: "trap '' TERM; sleep 600",
      postStartCommand: "touch started",
    }),
  );
  const env = { DEVCONTAINER_LIFECYCLE_TIMEOUT: "2", PASSWORD: "very-secret" };
  const session = await start({ env, args: ["--secrets", secrets] });
  expect((await session.report()).warnings).toEqual([
    "onCreateCommand of the repository: exited with code 3: the log says why",
    "updateContentCommand of the repository: exited with code 127: the log says why",
    "postCreateCommand of the repository: was ended after 2 s: DEVCONTAINER_LIFECYCLE_TIMEOUT sets that time",
  ]);
  expect(session.log()).toContain("onCreateCommand of the repository: using ***\n");
  expect(has("started")).toBe(true);
});

test("a broken file is a warning with its place, and its hooks run once it is mended", async () => {
  const { start, write, read } = await scene({
    ".devcontainer/devcontainer.json": '{\n  "onCreateCommand": "a"\n  "name": "b"\n}',
    ...devcontainer(
      {
        onCreateCommand: "echo folder >> ~/trace",
        postStartCommand: 7,
        customizations: { vscode: { extensions: ["--force"], settings: { "quix.ui.zoom": 40 } } },
      },
      "rooms",
    ),
    "rooms/app.yaml": "variables: [",
  });
  const session = await start({ env: { DEVCONTAINER_LIFECYCLE_TIMEOUT: "5m" } });
  expect((await session.report()).warnings).toEqual([
    expect.stringMatching(/^\.devcontainer\/devcontainer.json: line 3: comma expected/),
    expect.stringMatching(/zoom: must be at most 3; postStartCommand: must be .*extensions\[0]/),
    expect.stringMatching(/^app.yaml: .* at line 1/),
    expect.stringContaining("seconds, with no unit"),
  ]);
  write(devcontainer({ onCreateCommand: "echo repository >> ~/trace" }));
  await session.stop();
  await start();
  expect(read("../trace")).toBe("folder\nrepository\n");
});

test("app.yaml gives hooks and terminals its variables, and follows edits", async () => {
  const app = (...variables: string[]) =>
    `name: rooms\r\nvariables:\r\n${variables.map((one) => `  - {${one}}\r\n`).join("")}`;
  const { start, write, read, settings } = await scene({
    ...devcontainer({ postStartCommand: 'echo "$input $version $given [$token]" > ~/trace' }),
    "rooms/app.yaml": app(
      "name: input, inputType: InputTopic, defaultValue: readings",
      "name: version, defaultValue: 1.10",
      "name: given, defaultValue: default",
      "name: token, inputType: Secret, defaultValue: name_of_the_secret",
    ),
  });
  await start({ env: { given: "deployment's" } });
  expect(read("../trace")).toBe("readings 1.10 deployment's []\n");
  write({ "rooms/app.yaml": app("name: input, defaultValue: other") });
  await expect.poll(() => settings()[TERMINAL]).toMatchObject({ input: "other", version: null });
});

test("package.json is installed at the start, and again when it is saved", async () => {
  const library = (name: string) => ({ [`${name}/package.json`]: JSON.stringify({ name }) });
  const needing = (...names: string[]) => ({
    "rooms/package.json": JSON.stringify({
      devDependencies: Object.fromEntries(names.map((name) => [name, `file:../${name}`])),
    }),
  });
  const { start, write, has } = await scene({ ...library("a"), ...library("b"), ...needing("a") });
  const session = await start({ env: { NODE_ENV: "production" } });
  expect(["node_modules/a", "package-lock.json"].map((one) => has(`rooms/${one}`))).toEqual([
    true,
    false,
  ]);
  write({ "rooms/package.json": "{" });
  await session.logged("warning: package.json: exited with code 1");
  write(needing("a", "b"));
  await expect.poll(() => has("rooms/node_modules/b")).toBe(true);
  expect(await session.report()).toMatchObject({ warnings: [] });
});

test("the view names the files that have changed since the deployment was deployed", async () => {
  const spec = (image: string) => ({ image, replicas: 1 });
  const manifest = (image: string) => JSON.stringify(streamDeployment("rooms", spec(image)));
  const { start, write } = await scene({ "rooms/rooms.yaml": manifest("a:1"), "quix.yaml": "a" });
  const options = { env: { SLUICE_SESSION_DEPLOYMENT: "rooms" } };
  let session = await start(options);
  const undeployed = async (revision: string, image: string) => {
    const stored = { ...spec(image), replicas: 3, deploymentType: "Service" };
    await session.report({ deployed: { revision, spec: stored } });
    return (await session.view()).undeployed;
  };
  expect(await undeployed("r1", "a:1")).toEqual([]);
  write({ "rooms/rooms.yaml": `# Only a comment\n${manifest("a:1")}`, "quix.yaml": "b" });
  expect(await undeployed("r1", "a:1")).toEqual(["quix.yaml"]);
  write({ "rooms/rooms.yaml": manifest("a:2"), "rooms/app.yaml": "name: rooms" });
  await session.stop();
  session = await start(options);
  expect(await undeployed("r1", "a:1")).toEqual([
    "rooms/rooms.yaml",
    "rooms/app.yaml",
    "quix.yaml",
  ]);
  expect(await undeployed("r2", "a:2")).toEqual([]);
});
