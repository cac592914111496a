import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.ts";
import { sluice } from "../support/sluice.ts";
import { BRANCH, commands, devcontainer, scene } from "./scene.ts";

test("a branch that exists is taken up, and a start brings in what was pushed meanwhile", async () => {
  const { remote, start, read, git } = await scene();
  remote.push(BRANCH, { "rooms/a.txt": "on the branch" });
  await (await start()).stop();
  expect(read("rooms/a.txt")).toBe("on the branch");
  remote.push(BRANCH, { "rooms/a.txt": "later" });
  await (await start()).stop();
  expect(read("rooms/a.txt")).toBe("later");

  remote.push("other", { "rooms/a.txt": "other" });
  await (await start({ args: ["--branch", "other"] })).stop();
  expect([git("branch", "--show-current"), read("rooms/a.txt")]).toEqual(["other", "other"]);

  remote.fault = "down";
  await (await start({ args: ["--branch", "other"] })).status("PushFailed");
});

test("an empty repository gets its first commit", async () => {
  const { remote, start, write, pushed } = await scene(null);
  await start();
  write({ "rooms/a.txt": "first" });
  await pushed("rooms/a.txt", "first");
  expect(remote.log(BRANCH)).toEqual(["[AutoCommit] Updated rooms/a.txt"]);
});

test("after a kill in the middle of the clone, the session starts", async () => {
  const { remote, launch, start, read } = await scene();
  remote.fault = "stalled";
  const first = launch();
  await expect.poll(() => remote.stalledRequests).toBe(1);
  await first.stop("SIGKILL");
  remote.fault = undefined;
  await start();
  expect(read("rooms/a.txt")).toBe("a\n");
});

test("a kill ends the hook in hand, which runs again; those before it do not", async () => {
  const { launch, start, read, home, pushed } = await scene(
    devcontainer({
      onCreateCommand: "echo create >> rooms/trace",
      postCreateCommand: `echo post >> rooms/trace; test -e ~/pid || { echo $$ > ~/pid; echo waiting; sleep 600; }`,
    }),
  );
  const first = launch();
  await first.logged("waiting");
  await first.stop("SIGKILL");
  const stat = `/proc/${readFileSync(join(home, "pid"), "utf8").trim()}/stat`;
  await expect.poll(() => !existsSync(stat) || / Z /.test(readFileSync(stat, "utf8"))).toBe(true);
  await start();
  expect(read("rooms/trace")).toBe("create\npost\npost\n");
  await pushed("rooms/trace", "create\npost\npost\n");
});

/** A `git` that kills the session in place of one command, and leaves what a killed Git would. */
const killingAt = (pattern: string, leftovers: string) => {
  const real = `PATH="\${PATH#*:*:*:}" git "$@"`;
  const script = `case "$*" in ${pattern}) ${leftovers}; kill -KILL $PPID; exit 1;; esac; ${real}`;
  return { env: { PATH: `${commands({ git: script })}:${process.env.PATH}` } };
};

test.each([
  ["staging", "update-index*", 'touch "$GIT_INDEX_FILE.lock"'],
  ["moving the branch", "update-ref*", `touch .git/refs/heads/${BRANCH}.lock`],
  ["updating the index", "reset*", "touch .git/index.lock"],
  ["merging", "*--strategy-option*", "touch ../../repository/.git/worktrees/merge/locked"],
  [
    "updating the files",
    "*--ff-only*",
    "touch .git/index.lock; printf 'half ' > rooms/b.txt; rm top; printf new > added",
  ],
])("a kill while %s loses no edit of either side", async (_, pattern, leftovers) => {
  const files = { "rooms/a.txt": "a", "rooms/b.txt": "b", top: "top" };
  const { remote, start, write, git } = await scene(files);
  const first = await start(killingAt(pattern, leftovers));
  const theirs = { "rooms/b.txt": "half of theirs", top: "theirs", added: "new" };
  remote.push(BRANCH, theirs);
  write({ "rooms/a.txt": "mine" });
  expect(await first.exited).toMatchObject({ signal: "SIGKILL" });

  await (await start()).status("Pushed");
  for (const [file, content] of Object.entries({ ...theirs, "rooms/a.txt": "mine" })) {
    expect(remote.read(BRANCH, file)).toBe(content);
  }
  expect(git("status", "--porcelain")).toBe("");
});

test("what keeps a session from starting is said with its cure", async () => {
  const { launch, start, home } = await scene();
  const failure = async (...args: string[]) => {
    const { code, stderr } = await launch({ args }).exited;
    expect(code).toBe(1);
    return stderr.split("\n").at(-2);
  };
  const note = join(scratch(), "note");
  const wrong = scratch({ username: "robot", password: "wrong-password" });
  expect(await failure("--git-credentials", wrong, "--termination-log", note)).toMatch(
    /^error: cannot clone .*Authentication failed.*Check the address and the credentials$/,
  );
  expect(readFileSync(note, "utf8")).toMatch(/^cannot clone/);
  expect(await failure("--path", "rooms/a.txt")).toContain("rooms/a.txt is not a folder");
  expect(await failure("--key-file", join(wrong, "username"))).toContain(
    "at least 32 random bytes",
  );

  const session = await start();
  expect(await failure()).toContain("another session is using");
  expect(await failure("--home", scratch(), "--port", session.link().port)).toContain("--port");
  await session.stop();
  writeFileSync(join(home, ".sluice-session/state.json"), '{"version": 2}');
  expect(await failure()).toContain("from a newer Sluice");

  const { stderr } = await launch({ editor: true, env: { PATH: "/nowhere" } }).exited;
  expect(stderr).toContain("code-server is not on the PATH: install it, or pass --no-editor");
});

test.each([
  ["--branch", "two words", "such as try-rooms"],
  ["--branch", "--force", "such as try-rooms"],
  ["--path", "../up", "within the repository"],
  ["--commit-delay", "500ms", "from 1s to 1h"],
  ["--repository", "https://me:hunter2@localhost/a.git", "no credentials in it"],
])("%s %s is refused", async (flag, value, advice) => {
  const usual = ["--repository", scratch(), "--branch", "b", "--home", scratch()];
  const { code, stderr } = await sluice(["session", "run", ...usual, flag, value]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(advice)]);
  expect(stderr).not.toContain("hunter2");
});
