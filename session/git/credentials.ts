import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Options } from "../options.ts";

/** One word of a shell command. */
export const quoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

/** The files among the credentials that are secret. */
export const secretCredentials = ({ gitCredentials: folder }: Options): string[] =>
  folder === undefined ? [] : ["password", "ssh-privatekey"].map((key) => join(folder, key));

/**
 * The variables with which Git finds the credentials, in a terminal too. They name the files, so
 * no value is copied and a new one is used at once. The password goes to the repository's host only.
 */
export function credentialVariables({ gitCredentials, repository }: Options): NodeJS.ProcessEnv {
  if (gitCredentials === undefined) return {};
  const path = (key: string) => resolve(gitCredentials, key);
  const has = (key: string) => existsSync(path(key));
  const variables: NodeJS.ProcessEnv = {};
  const settings: [key: string, value: string][] = [];

  const { origin = "null" } = URL.parse(repository) ?? {};
  if (has("password") && origin !== "null") {
    const username = has("username") ? `"$(cat ${quoted(path("username"))})"` : "git";
    const answer = `printf 'username=%s\\npassword=%s\\n' ${username} "$(cat ${quoted(path("password"))})"`;
    settings.push([`credential.${origin}.helper`, `!f() { test "$1" != get || ${answer}; }; f`]);
  }
  if (has("ssh-privatekey")) {
    const hosts = has("known_hosts")
      ? `-o StrictHostKeyChecking=yes -o UserKnownHostsFile=${quoted(path("known_hosts"))}`
      : "-o StrictHostKeyChecking=accept-new";
    variables.GIT_SSH_COMMAND = `ssh -i ${quoted(path("ssh-privatekey"))} -o IdentitiesOnly=yes -o BatchMode=yes ${hosts}`;
  }
  if (has("ca.crt") && origin !== "null")
    settings.push([`http.${origin}.sslCAInfo`, path("ca.crt")]);
  for (const [index, [key, value]] of settings.entries()) {
    variables.GIT_CONFIG_COUNT = String(index + 1);
    variables[`GIT_CONFIG_KEY_${index}`] = key;
    variables[`GIT_CONFIG_VALUE_${index}`] = value;
  }
  return variables;
}
