import { randomBytes } from "node:crypto";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { messageOf } from "../../engine/errors.ts";
import { servePortal } from "../../operator/portal/server.ts";
import { CommandError, EXIT } from "../exit.ts";
import { Journal } from "./journal.ts";
import { endOf, type Session } from "./launch.ts";

const USUAL_PORT = 8090;

/** Serves the portal for a local run, from a journal that the run is to keep. */
export async function openPortal(wanted: number | true, session: Session) {
  const { screen } = session;
  const port = wanted === true ? USUAL_PORT : wanted;
  const journal = new Journal();
  const key = Promise.resolve(randomBytes(32));
  const server = await servePortal({
    port,
    source: journal,
    key: () => key,
    pluginOrigins: "http://localhost:*",
    failed: (error) => screen.say("sluice", `the portal failed: ${messageOf(error)}`, "red"),
  }).catch((error: unknown) => {
    const cure = "choose another port, as in --portal 8091";
    throw new CommandError(`cannot serve the portal (${messageOf(error)}): ${cure}`, EXIT.failed);
  });
  // Only `linger` keeps the process alive, so a run that fails to start still ends.
  server.unref();
  const url = `http://localhost:${(server.address() as AddressInfo).port}`;
  screen.say("sluice", `the portal is at ${url}`);
  screen.listener = (label, message, colour) => journal.said(label, message, colour);
  const end = endOf(session);

  /** Keeps the pages up after the last pipeline has ended, until a signal or `--timeout`. */
  async function linger(): Promise<void> {
    server.ref();
    if (!end.aborted) {
      screen.say("sluice", `nothing runs any more; Ctrl-C closes the portal at ${url}`);
      await once(end, "abort");
    }
    server.close().closeAllConnections();
  }

  return { journal, url, linger };
}
