import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tools } from "../rig/control-plane.ts";
import { BRANCH, commands, scene } from "./scene.ts";

const project = (name: string) => `[project]\nname = "${name}"\nversion = "1"\n`;

test("the .venv has the tools and the dependencies, is kept, and is made again when it must be", async () => {
  const { remote, repository, start, write, has, pushed } = await scene({
    "rooms/requirements.txt": "\ufeffwheel\r\n",
    "rooms/pyproject.toml": "[tool.ruff]\nline-length = 100\n",
    "rooms/rooms.py": "NAME = 'first'\n",
  });
  const options = { python: true, env: { PIP_FIND_LINKS: await tools("wheels") } };
  const python = (code: string) =>
    execFileSync(join(repository, "rooms/.venv/bin/python"), ["-I", "-B", "-c", code]).toString();

  let session = await start(options);
  expect(python("import pip, pytest, ruff, wheel; print('all')")).toBe("all\n");
  expect(await session.report()).toMatchObject({ warnings: [] });

  write({ "rooms/pyproject.toml": project("rooms") });
  await session.logged("Successfully installed rooms-1");
  write({ "rooms/rooms.py": "NAME = 'edited'\n" });
  expect(python("import rooms; print(rooms.NAME)")).toBe("edited\n");
  write({ "rooms/requirements.txt": "not-among-the-wheels\n" });
  await session.logged("warning: requirements.txt: exited with code 1");
  await pushed("rooms/requirements.txt", "not-among-the-wheels");
  expect(remote.files(BRANCH)).toHaveLength(3);

  write({ "rooms/.venv/mine": "", "rooms/pyproject.toml": null, "rooms/requirements.txt": null });
  await session.stop();
  await (await start(options)).stop();
  expect(has("rooms/.venv/mine")).toBe(true);

  const real = execFileSync("sh", ["-c", "command -v python3"]).toString().trim();
  const newer = commands({
    python3: `test "$1" != --version || exec echo Python 9; exec ${real} "$@"`,
  });
  const PATH = `${newer}:${process.env.PATH}`;
  session = await start({ ...options, env: { ...options.env, PATH } });
  expect([has("rooms/.venv/mine"), has("rooms/.venv/bin/ruff")]).toEqual([false, true]);

  write({ "rooms/.venv": null, "rooms/requirements.txt": "wheel" });
  await session.logged("requirements.txt: installed");
  expect(python("import pytest, wheel; print('again')")).toBe("again\n");
});
