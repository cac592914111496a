import { execFileSync, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { freePort, tools } from "../rig/control-plane.ts";
import { GIT_LOGIN, gitServer, writeFiles } from "../support/git-server.ts";
import { scratch } from "../support/scratch.ts";
import { BRANCH, scene } from "./scene.ts";

test("ca.crt lets a session trust a private server", async () => {
  await tools("debian", "openssl");
  const cwd = scratch(GIT_LOGIN);
  const request = "req -x509 -newkey rsa:2048 -noenc -subj /CN=git -keyout key -out cert";
  const address = ["-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", [...request.split(" "), ...address], { cwd, stdio: "ignore" });
  const [cert, key] = ["cert", "key"].map((name) => readFileSync(join(cwd, name)));
  const remote = await gitServer({ "rooms/a.txt": "a" }, { tls: { cert, key } });
  const { launch, start } = await scene();
  const options = {
    args: ["--repository", remote.url, "--git-credentials", cwd],
    env: { GIT_SSL_CAINFO: undefined },
  };
  expect((await launch(options).exited).stderr).toMatch(/cannot clone .*certificate/);
  writeFiles(cwd, { "ca.crt": cert });
  await start(options);
  expect(remote.files(BRANCH)).toEqual(["rooms/a.txt"]);
});

test("a session pushes over SSH, and only to the host in known_hosts", async () => {
  const sshd = await tools("sshd");
  const cwd = scratch();
  for (const name of ["host", "ssh-privatekey"]) {
    execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", name], { cwd });
  }
  const port = await freePort();
  const settings = [
    ...[`ListenAddress=127.0.0.1:${port}`, `HostKey=${cwd}/host`, "PidFile=none"],
    ...[`AuthorizedKeysFile=${cwd}/ssh-privatekey.pub`, "StrictModes=no"],
    ...["PasswordAuthentication=no", "KbdInteractiveAuthentication=no"],
  ];
  // The server wants a user and a folder of its own, and gets them in its own mount namespace.
  writeFiles(cwd, { passwd: `${readFileSync("/etc/passwd")}sshd:x:65533:65534::/:/bin/false\n` });
  const prepare = "mount --bind passwd /etc/passwd && mount -t tmpfs run /run && mkdir /run/sshd";
  const args = ["-De", "-f", "/dev/null", ...settings.flatMap((one) => ["-o", one])];
  const server = spawn(
    "unshare",
    ["--mount", "sh", "-c", `${prepare} && exec "$@"`, "sh", join(sshd, "sshd"), ...args],
    { cwd },
  );
  onTestFinished(() => void server.kill());
  let log = "";
  server.stderr.on("data", (text) => (log += text));
  await expect.poll(() => log).toContain("listening");

  const { remote, launch, start, write, pushed } = await scene();
  const url = `ssh://${userInfo().username}@127.0.0.1:${port}${remote.bare}`;
  const options = { args: ["--repository", url, "--git-credentials", cwd] };
  const trust = (name: string) =>
    writeFiles(cwd, { known_hosts: `[127.0.0.1]:${port} ${readFileSync(join(cwd, name))}` });
  trust("ssh-privatekey.pub");
  expect((await launch(options).exited).stderr).toContain("Host key verification failed");
  trust("host.pub");
  await start(options);
  write({ "rooms/a.txt": "over SSH" });
  await pushed("rooms/a.txt", "over SSH");
});
