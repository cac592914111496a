// The only way to an editor. The page at `PATHS.page` is static, and open to all. It gets a token
// from the portal or from its link, and posts it to `PATHS.token`, which makes it a cookie. Every
// other request needs a valid token, and must not come from a page of another origin.
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { join } from "node:path";
import express, { type ErrorRequestHandler, type Router } from "express";
import { PATHS } from "../contract/report.ts";
import type { Claims, Grant } from "../contract/token.ts";
import { SessionError } from "../options.ts";
import { type Access, isForeign, otherCookies, tokensIn } from "./access.ts";
import { forward, refuseUpgrade, tunnel, type Upstream } from "./forward.ts";

export interface ProxySettings {
  port: number;
  access: Access;
  /** Where admitted requests go. `cookies` are those of the request, without the token. */
  upstream: (cookies: string[]) => Promise<Upstream> | Upstream;
  /** Answers `PATHS.ready`, which needs no token. */
  ready?: () => boolean;
  /** Gets the admitted requests first. */
  routes?: Router;
}

const PAGE_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; frame-src 'self'";

const REFUSALS = {
  401: "Open this session from the portal, or with the link that sluice session printed.\n",
  403: "Only the session's own pages may send this request.\n",
};

/** Closes the WebSockets when the last token that the server has seen expires. */
function expiringSockets() {
  const sockets = new Set<Socket>();
  let latest = 0;
  let timer: NodeJS.Timeout | undefined;
  const closeAll = () => sockets.forEach((socket) => socket.destroy());
  return {
    closeAll,
    add: (socket: Socket) => sockets.add(socket.on("close", () => sockets.delete(socket))),
    extend({ expiresAt }: Grant): void {
      if (expiresAt <= latest) return;
      latest = expiresAt;
      clearTimeout(timer);
      if (expiresAt < Infinity) timer = setTimeout(closeAll, expiresAt - Date.now()).unref();
    },
  };
}

async function listen(server: Server, port: number, host: string | undefined): Promise<number> {
  try {
    await once(server.listen(port, host), "listening");
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    throw new SessionError(`cannot listen on port ${port} (${code}): choose another with --port`);
  }
}

/** Express's own page would show a stack trace. */
const answerError: ErrorRequestHandler = (error: { status?: number }, _request, response, next) => {
  if (response.headersSent) next(error);
  else response.sendStatus(error.status ?? 500);
};

export async function serveProxy({ port, access, upstream, ready, routes }: ProxySettings) {
  const sockets = expiringSockets();

  async function admit(request: IncomingMessage, use: Claims["use"]) {
    if (isForeign(request)) return 403;
    for (const token of tokensIn(request, access)) {
      const grant = await access.verify(token, use);
      if (!grant) continue;
      if (use === "editor") sockets.extend(grant);
      return { ...grant, token };
    }
    return 401;
  }

  const app = express().disable("x-powered-by");
  app.get(PATHS.ready, (_request, response) => response.sendStatus(ready?.() ? 200 : 503));
  app.use(
    PATHS.page,
    express.static(join(import.meta.dirname, "static"), {
      setHeaders: (response) => response.setHeader("content-security-policy", PAGE_POLICY),
    }),
  );
  app.use(async (request, response, next) => {
    const admitted = await admit(request, request.path === PATHS.report ? "report" : "editor");
    if (typeof admitted === "number") {
      response.status(admitted).type("text").send(REFUSALS[admitted]);
    } else if (request.path === PATHS.token) {
      const { name, attributes } = access.cookie;
      response.set("set-cookie", `${name}=${admitted.token}; Path=/; HttpOnly; ${attributes}`);
      response.status(204).end();
    } else {
      response.set("content-security-policy", `frame-ancestors 'self' ${admitted.portal ?? ""}`);
      next();
    }
  });
  if (routes) app.use(routes);
  app.use(async (request, response) => {
    forward(request, response, await upstream(otherCookies(request, access)));
  });
  app.use(answerError);

  async function upgrade(request: IncomingMessage, head: Buffer): Promise<void> {
    const admitted = await admit(request, "editor");
    if (typeof admitted === "number") refuseUpgrade(request.socket, admitted);
    else tunnel(request, head, await upstream(otherCookies(request, access)));
  }

  // An upload may take long, and sibling hosts add their cookies to each request.
  const server = createServer({ requestTimeout: 0, maxHeaderSize: 32 * 1024 }, app);
  server.on("upgrade", (request, _socket, head) => {
    sockets.add(request.socket.on("error", () => undefined));
    upgrade(request, head).catch(() => refuseUpgrade(request.socket, 500));
  });
  const bound = await listen(server, port, access.host);
  return {
    port: bound,
    /** Opens the editor of a server on loopback. The token is in the part that is never sent. */
    link: access.token && `http://localhost:${bound}${PATHS.page}#${access.token}`,
    [Symbol.dispose](): void {
      server.close().closeAllConnections();
      sockets.closeAll();
    },
  };
}
