import { truncateSync } from "node:fs";
import { join } from "node:path";
import { scene } from "../session/scene.ts";
import { tryTable } from "./table.ts";

/** Starts a session on a clone that has the file, and gives what its report says. */
async function reportOn({ file, size, text }) {
  const { repository, start, write } = await scene();
  await (await start()).stop();
  write({ [file]: text?.padEnd(size) ?? "" });
  truncateSync(join(repository, file), size);
  const session = await start();
  const { warnings, autoCommit } = await session.report();
  await session.stop();
  return [...warnings, autoCommit.message].join("; ");
}

const settings = (file: string, text: string) => ({
  make: (size: number) => ({ file, size, text }),
  past: "is larger than # MiB",
  far: 10,
});

const SESSION = {
  within: /^every commit is pushed/,
  run: (inputs) => Promise.all(inputs.map(reportOn)),
};

tryTable("Dev sessions", SESSION, {
  "a `devcontainer.json`": settings(".devcontainer/devcontainer.json", "{}"),
  "an `app.yaml`": settings("rooms/app.yaml", "name: rooms\n#"),
  "a file that auto-commit takes": {
    make: (size) => ({ file: "rooms/data.bin", size }),
    past: "rooms/data.bin is larger than # MiB",
  },
});
