import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { call } from "../api.ts";
import { Empty, Notice } from "../parts.tsx";
import { type DeploymentRoute, go, paths } from "../route.ts";
import { type Message, messageFrom } from "./protocol.ts";
import { withoutPortalParameters, withPortalParameters } from "./protocol.ts";

/** All that an application needs, but for leading the portal's own window elsewhere. */
export const SANDBOX =
  "allow-scripts allow-same-origin allow-forms allow-popups allow-modals allow-downloads";
const RETRY_AFTER = 3000;

const dark = matchMedia("(prefers-color-scheme: dark)");
const theme = () => (dark.matches ? "dark" : "light");

interface Props {
  route: DeploymentRoute;
  origin: string;
  label: string;
  /** Why nothing answers at `origin`. */
  down?: string;
}

interface PageProps {
  hidden: boolean;
  /** Called when the page shows that it has loaded, by sending a message. */
  heard: () => void;
}

/** A plugin's page. It is loaded once: after that, the two addresses follow each other by message. */
function Page({ route, origin, label, hidden, heard }: Props & PageProps) {
  const frame = useRef<HTMLIFrameElement>(null);
  const [src] = useState(origin + withPortalParameters(route.inner, location.origin, theme()));
  /** Where the plugin is, as far as we know. */
  const shown = useRef(route.inner);
  const send = (message: Message) => frame.current?.contentWindow?.postMessage(message, origin);

  // A layout effect listens before the frame can have loaded.
  useLayoutEffect(() => {
    const gone = new AbortController();
    const { signal } = gone;
    let retry: number | undefined;
    const sendTheme = () => send({ type: "THEME", theme: theme() });

    function sendToken() {
      clearTimeout(retry);
      if (signal.aborted) return;
      call<{ token: string; url: string }>("POST", `${paths.deployment(route)}/token`).then(
        ({ token, url }) => {
          // The plugin may have moved since, and its former host may be someone else's by now.
          if (new URL(url).origin === origin) send({ type: "AUTH_TOKEN", token });
        },
        () => {
          clearTimeout(retry);
          retry = setTimeout(sendToken, RETRY_AFTER);
        },
      );
    }

    function receive(event: MessageEvent<unknown>) {
      const message = messageFrom(event, frame.current?.contentWindow ?? null, origin);
      if (message) heard();
      if (message?.type === "REQUEST_AUTH_TOKEN") {
        sendTheme();
        sendToken();
      } else if (message?.type === "NAVIGATE") {
        shown.current = withoutPortalParameters(message.path);
        // The frame has made its own entry in the history.
        go(paths.plugin(route) + shown.current, "replaceState");
      }
    }

    addEventListener("message", receive, { signal });
    dark.addEventListener("change", sendTheme, { signal });
    return () => gone.abort();
  }, []);

  useLayoutEffect(() => {
    if (route.inner === shown.current) return;
    shown.current = route.inner;
    send({ type: "NAVIGATE", path: route.inner });
  }, [route.inner]);

  return (
    <iframe
      ref={frame}
      src={src}
      title={label}
      hidden={hidden}
      sandbox={SANDBOX}
      allow="clipboard-write"
    />
  );
}

/**
 * A plugin, or why it is down. A page that has loaded may hold unsaved work, so it stays. One that
 * has not shows only an error, and is loaded again when the plugin is back.
 */
export function Frame(props: Props) {
  const { down } = props;
  const [heard, setHeard] = useState(false);
  const [beganDown, setBeganDown] = useState(down !== undefined);
  const [attempt, setAttempt] = useState(0);
  useLayoutEffect(() => {
    if (down !== undefined || !beganDown) return;
    setBeganDown(false);
    if (!heard) setAttempt(attempt + 1);
  }, [down]);
  const hidden = down !== undefined && !heard;
  return (
    <>
      {hidden && (
        <Empty icon="extension_off" title="This plugin is down">
          {down}
        </Empty>
      )}
      {down && heard && <Notice tone="bad">This plugin is down. {down}</Notice>}
      <Page key={attempt} {...props} hidden={hidden} heard={() => setHeard(true)} />
    </>
  );
}
