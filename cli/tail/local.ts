import { CommandError, EXIT, reasonOf } from "../exit.ts";
import { printable } from "../print/text.ts";
import { type Announcement, announcementsIn, connectTo } from "./announcement.ts";
import type { TailOptions } from "./command.ts";
import { follow } from "./follow.ts";

const failure = (message: string) => new CommandError(printable(message), EXIT.failed);

function runningIn(stateDir: string): Announcement[] {
  try {
    return announcementsIn(stateDir);
  } catch (error) {
    throw failure(
      `cannot read ${stateDir}: ${reasonOf(error)}. Only the user who started a run may tail it`,
    );
  }
}

/** `sluice tail --state-dir`. It ends with the run. */
export async function tailLocally(name: string, stateDir: string, options: TailOptions) {
  const { namespace } = options;
  // An engine that was started without --name goes by any.
  const isMeant = (one: Announcement) =>
    (one.name ?? name) === name && (!namespace || (one.namespace ?? namespace) === namespace);
  const running = runningIn(stateDir);
  const meant = running.filter(isMeant);
  const names = running.map((one) =>
    one.namespace ? `${one.name ?? ""} in ${one.namespace}` : one.name,
  );
  if (running.length === 0)
    throw failure(
      `nothing runs in ${stateDir}: start "sluice run" first, with the same --state-dir`,
    );
  if (meant.length === 0) throw failure(`${stateDir} runs no "${name}", but ${names.join(", ")}`);
  if (new Set(meant.map((one) => one.namespace)).size > 1)
    throw failure(`"${name}" runs in several namespaces: choose one with -n`);

  await follow(options, () => {
    const [run] = runningIn(stateDir).filter(isMeant);
    return Promise.resolve(run ? new Map([[name, connectTo(run)]]) : "the run has ended");
  });
}
