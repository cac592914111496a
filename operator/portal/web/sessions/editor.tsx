import { useEffect, useRef } from "preact/hooks";
import type { Named } from "../../views.ts";
import { call } from "../api.ts";
import { SANDBOX } from "../plugin/frame.tsx";
import { paths } from "../route.ts";

/** The session's own page, which puts its banners above the editor. */
const PAGE = "/_sluice/";
/** A token lasts five minutes, and a hidden tab's timers may fire only once a minute. */
const RENEW_AFTER = 60_000;
const RETRY_AFTER = 3000;

/** The editor, which gets a new token for as long as this page is open and signed in. */
export function Editor({ session, origin }: { session: Named; origin: string }) {
  const frame = useRef<HTMLIFrameElement>(null);
  const timer = useRef<number>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);

  async function sendToken() {
    const path = `${paths.session(session)}/token`;
    const answer = await call<{ token: string; url: string }>("POST", path).catch(() => undefined);
    const target = frame.current?.contentWindow;
    if (!target) return;
    // The session may have been deleted since, and another made under its name.
    if (answer?.url === origin) target.postMessage({ token: answer.token }, origin);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => void sendToken(), answer ? RENEW_AFTER : RETRY_AFTER);
  }

  return (
    <iframe
      ref={frame}
      src={origin + PAGE}
      title="Session"
      sandbox={`${SANDBOX} allow-popups-to-escape-sandbox allow-pointer-lock`}
      allow="clipboard-read; clipboard-write; fullscreen"
      onLoad={() => void sendToken()}
    />
  );
}
