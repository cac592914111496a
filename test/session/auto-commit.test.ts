import { symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { git, GIT_LOGIN } from "../support/git-server.ts";
import { scratch } from "../support/scratch.ts";
import { BRANCH, scene } from "./scene.ts";

/** With this delay, only a start or a stop commits. */
const NEVER = { args: ["--commit-delay", "1h"] };

test("the edits under the path become one commit, on a branch that the session makes", async () => {
  const { remote, start, write, pushed, git } = await scene({
    "rooms/a.txt": "a",
    "rooms/old.txt": "old",
  });
  const session = await start({ args: ["--owner", "dev@example.com"] });
  write({ "elsewhere.txt": "staged by the user" });
  git("add", "elsewhere.txt");
  write({ "rooms/a.txt": "b", "rooms/old.txt": null, "rooms/dé jà/*.txt": "new" });
  await pushed("rooms/a.txt", "b");

  expect(remote.log(BRANCH)).toEqual([
    "[AutoCommit] Updated rooms/a.txt, rooms/dé jà/*.txt, rooms/old.txt",
    "Work of a colleague",
  ]);
  expect(remote.files(BRANCH)).toEqual(["rooms/a.txt", "rooms/dé jà/*.txt"]);
  expect(remote.log("main")).toHaveLength(1);
  expect(git("log", "-1", "--format=%ae")).toBe("dev@example.com");
  expect(git("status", "--porcelain")).toBe("A  elsewhere.txt");
  await session.status("Pushed");

  git("commit", "--message", "By hand");
  await expect.poll(() => remote.log(BRANCH)[0]).toBe("By hand");
});

test("each edit starts the delay again", async () => {
  const { remote, start, write, pushed } = await scene();
  await start({ args: ["--commit-delay", "3s"] });
  const until = Date.now() + 4000;
  let edits = 0;
  await expect.poll(() => (write({ "rooms/a.txt": `${++edits}` }), Date.now() > until)).toBe(true);
  await pushed("rooms/a.txt", `${edits}`);
  expect(remote.log(BRANCH)).toHaveLength(2);
});

test("a stop commits first, and with --no-auto-commit nothing is committed or pushed", async () => {
  const { remote, start, write, read } = await scene();
  const manual = await start({ args: ["--no-auto-commit"] });
  write({ "rooms/a.txt": "first" });
  expect(await manual.report()).not.toHaveProperty("autoCommit");
  expect(await manual.stop()).toMatchObject({ code: 0 });
  expect(git(remote.bare, "branch", "--list", BRANCH)).toBe("");
  expect(read("rooms/a.txt")).toBe("first");

  const session = await start(NEVER);
  write(Object.fromEntries(Array.from({ length: 12 }, (_, n) => [`rooms/${n + 10}`, "x"])));
  expect(await session.stop()).toMatchObject({ code: 0 });
  expect(remote.log(BRANCH)[0]).toMatch(
    /^\[AutoCommit] Updated rooms\/10, .*rooms\/19 and 2 more$/,
  );
});

test("the server's commits are merged, and the session's side wins every kind of conflict", async () => {
  const lines = (first: string, last: string) => `${first}\n2\n3\n4\n5\n6\n${last}\n`;
  const { remote, start, write, read, git } = await scene({
    "rooms/both.txt": lines("1", "7"),
    "rooms/we-delete.txt": "one",
    "rooms/they-delete.txt": "two",
  });
  const session = await start(NEVER);
  remote.push(BRANCH, {
    "rooms/both.txt": lines("theirs", "theirs too"),
    "rooms/we-delete.txt": "changed",
    "rooms/they-delete.txt": null,
    "rooms/new.txt": "theirs",
    "rooms/shape/inner.txt": "in their folder",
    "other.txt": "theirs",
  });
  const theirs = git("--git-dir", remote.bare, "rev-parse", BRANCH);
  write({
    "rooms/both.txt": lines("ours", "7"),
    "rooms/we-delete.txt": null,
    "rooms/they-delete.txt": "still wanted",
    "rooms/new.txt": "ours",
    "rooms/shape": "our file",
  });
  expect(await session.stop()).toMatchObject({ code: 0 });

  const expected = {
    "other.txt": "theirs",
    "rooms/both.txt": lines("ours", "theirs too"),
    "rooms/new.txt": "ours",
    "rooms/shape": "our file",
    "rooms/they-delete.txt": "still wanted",
  };
  expect(remote.files(BRANCH)).toEqual(Object.keys(expected));
  for (const [file, content] of Object.entries(expected)) {
    expect([read(file), remote.read(BRANCH, file)]).toEqual([content, content.trimEnd()]);
  }
  expect(git("rev-parse", "HEAD^2")).toBe(theirs);
  expect(git("status", "--porcelain")).toBe("");
});

test("an uncommitted edit outside the path is never overwritten by a merge", async () => {
  const { remote, start, write, read, git, pushed } = await scene({ "rooms/a.txt": "a", top: "1" });
  const session = await start();
  remote.push(BRANCH, { top: "theirs" });
  write({ top: "mine", "rooms/a.txt": "b" });
  await session.status("PushFailed", "the server has changed top, and so have you");
  expect(read("top")).toBe("mine");
  git("restore", "top");
  await pushed("rooms/a.txt", "b");
});

test("it never commits what is ignored, private, huge or holds a secret", async () => {
  const key = "-----BEGIN KEY-----\nAAAABBBBCCCCDDDDEEEE\nFFFFGGGG\n-----END KEY-----\n";
  const secrets = scratch({ "0/password": "s3cr3t-välue\n", "0/port": "9092", "1/tls.key": key });
  const { remote, repository, start, write, git, pushed } = await scene({
    ".gitignore": "*.log\n",
    "rooms/tracked.txt": "clean",
    "rooms/sub/.env": "TRACKED=1",
  });
  const session = await start({ args: ["--secrets", secrets, "--commit-delay", "2s"] });
  write({ "rooms/forced.log": "x", "rooms/huge.bin": "" });
  git("add", "--force", "rooms/forced.log");
  truncateSync(join(repository, "rooms/huge.bin"), 51 * 1024 * 1024);
  symlinkSync(join(secrets, "0/password"), join(repository, "rooms/link"));
  write({
    "rooms/run.log": "x",
    "rooms/.venv/x": "x",
    "rooms/ui/node_modules/x": "x",
    "rooms/.sluice/x": "x",
    "rooms/.env": "x",
    "rooms/sub/.env": "TRACKED=2",
    "rooms/tracked.txt": "password: s3cr3t-välue",
    "rooms/encoded.yaml": `password: ${Buffer.from("s3cr3t-välue\n").toString("base64")}`,
    "rooms/key.yaml": `key: |\r\n${key.replace(/(.+)\n/g, "  $1\r\n")}`,
    "rooms/git.txt": GIT_LOGIN.password,
    "rooms/fine.txt": "port: 9092",
  });
  await pushed("rooms/fine.txt", "port: 9092");
  expect(remote.log(BRANCH)[0]).toBe("[AutoCommit] Updated rooms/fine.txt, rooms/link");
  await session.status("FilesLeftOut", "rooms/tracked.txt holds the value of a secret");
  await session.status("FilesLeftOut", "rooms/huge.bin is larger than 50 MiB");

  write({ "rooms/tracked.txt": "password: ${PASSWORD}" });
  await pushed("rooms/tracked.txt", "password: ${PASSWORD}");
  expect(remote.log(BRANCH)[0]).toBe("[AutoCommit] Updated rooms/tracked.txt");
});

test.each(["merge", "rebase"])("the user's %s in progress is left alone", async (operation) => {
  const { remote, start, write, read, git, pushed } = await scene();
  const first = await start(NEVER);
  remote.push("main", { "rooms/a.txt": "theirs\n" });
  write({ "rooms/a.txt": "ours\n" });
  await first.stop();
  expect(() => git(operation, "origin/main")).toThrow();

  const session = await start();
  await session.status("Paused", `a ${operation} is in progress`);
  expect(read("rooms/a.txt")).toContain("<<<<<<<");
  expect(remote.read(BRANCH, "rooms/a.txt")).toBe("ours");
  git(operation, "--abort");
  write({ "rooms/a.txt": "later" });
  await pushed("rooms/a.txt", "later");
});

test("nothing is committed while another branch is checked out", async () => {
  const { remote, start, write, git } = await scene();
  const session = await start();
  git("switch", "main");
  write({ "rooms/a.txt": "on main" });
  await session.status("Paused", `git switch ${BRANCH}`);
  await session.stop();
  expect([git("log", "--format=%s"), remote.log("main")].flat()).toHaveLength(2);
});

test("a push that fails shows in the status, and is retried; a rewritten commit is not forced", async () => {
  const { remote, start, write, git, pushed } = await scene();
  const session = await start();
  remote.fault = "down";
  write({ "rooms/a.txt": "b" });
  await session.status("PushFailed", "503");
  remote.fault = undefined;
  await pushed("rooms/a.txt", "b");
  await session.status("Pushed");

  git("--git-dir", remote.bare, "config", "receive.denyNonFastForwards", "false");
  const before = git("rev-parse", "HEAD");
  git("commit", "--amend", "--message", "Reworded");
  await expect.poll(() => remote.log(BRANCH)).toContain("Reworded");
  expect(git("--git-dir", remote.bare, "rev-list", BRANCH)).toContain(before);

  remote.fault = "down";
  write({ "rooms/a.txt": "c" });
  expect(await session.stop()).toMatchObject({ code: 1 });
  expect(git("show", "HEAD:rooms/a.txt")).toBe("c");
});
