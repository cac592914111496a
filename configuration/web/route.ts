import { useEffect, useState } from "preact/hooks";
import type { VersionView } from "../views.ts";

type Parameters = Record<string, string | number | undefined>;

/** A query without its empty parameters, and with its `?` if any are left. */
export function queryOf(parameters: Parameters): string {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  const text = new URLSearchParams(given as string[][]).toString();
  return text && `?${text}`;
}

export const pathOf = ({ id, metadata: { version } }: VersionView, more: Parameters = {}) =>
  `/configurations/${id}${queryOf({ version, ...more })}`;

/** Changes the address without a reload. */
export function go(path: string): void {
  history.pushState(null, "", path);
  dispatchEvent(new PopStateEvent("popstate"));
}

/** A form's handler that puts its fields in the address, so that the result can be linked to. */
export const showAt = (path: string) => (event: SubmitEvent) => {
  event.preventDefault();
  const fields = new FormData(event.currentTarget as HTMLFormElement);
  go(path + queryOf(Object.fromEntries(fields) as Parameters));
};

function followLink(event: MouseEvent): void {
  const link = (event.target as Element).closest("a");
  if (!link || event.metaKey || event.ctrlKey || event.shiftKey) return;
  event.preventDefault();
  go(link.href);
}

/** The page's address. From now on, plain links change it without a reload. */
export function useAddress(): URL {
  const [address, setAddress] = useState(location.href);
  useEffect(() => {
    addEventListener("popstate", () => setAddress(location.href));
    addEventListener("click", followLink);
  }, []);
  return new URL(address);
}
