// In a frame the token comes from the portal, through its SDK. In a window of its own, it is typed.
import { useEffect, useState } from "preact/hooks";

declare const SluicePlugin: {
  init(options: { portalOrigin: string }): { onToken(callback: (token: string) => void): void };
};

const KEY = "sluice-config-token";

export const framed = parent !== window;

let token = framed ? undefined : (sessionStorage.getItem(KEY) ?? undefined);
let onChange: (() => void) | undefined;

export const currentToken = () => token;

export function setToken(next: string | undefined): void {
  token = next;
  if (!framed && next === undefined) sessionStorage.removeItem(KEY);
  else if (!framed && next !== undefined) sessionStorage.setItem(KEY, next);
  onChange?.();
}

/** Whether there is a token. Only the page's root may call this. */
export function useSignedIn(): boolean {
  const [signedIn, setSignedIn] = useState(token !== undefined);
  useEffect(() => {
    (onChange = () => setSignedIn(token !== undefined))();
  }, []);
  return signedIn;
}

// Only the frame's first address names the portal, and the frame may have been reloaded since.
const portalOrigin =
  URL.parse(new URLSearchParams(location.search).get("portalOrigin") ?? "")?.origin ??
  (location.ancestorOrigins as DOMStringList | undefined)?.[0];
if (framed && portalOrigin) SluicePlugin.init({ portalOrigin }).onToken(setToken);
