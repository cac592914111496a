import { useEffect, useState } from "preact/hooks";
import type { VersionView } from "../views.ts";
import { currentToken, framed, setToken } from "./token.ts";

/** Calls the API. It fails with a message for the user. */
export async function send(path: string, init: RequestInit = {}, token = currentToken()) {
  const headers = { ...(init.headers as object), authorization: `Bearer ${token ?? ""}` };
  const response = await fetch(`/api/v1${path}`, { ...init, headers }).catch(() => {
    throw new Error("The configuration manager does not answer.");
  });
  if (response.ok) return response;
  if (response.status === 401 && !framed) setToken(undefined);
  const refusal = (await response.json().catch(() => ({}))) as { message?: string };
  throw new Error(refusal.message ?? `The answer was ${response.status} ${response.statusText}.`);
}

export async function call<Answer>(path: string, init?: RequestInit): Promise<Answer> {
  return (await (await send(path, init)).json()) as Answer;
}

export const contentPath = ({ id, metadata }: VersionView) =>
  `/configurations/${id}/versions/${metadata.version}/content`;

/** Makes a change fail if someone has added a version since `latest`. */
export const unlessChanged = (latest: VersionView) => ({
  "if-match": `"${latest.metadata.version}"`,
});

export async function upload(version: VersionView, file: File): Promise<void> {
  const body = new FormData();
  body.set("file", file);
  await send(contentPath(version), { method: "POST", body });
}

/** A link cannot carry the token, so the content is fetched first. */
export async function download(version: VersionView): Promise<void> {
  const response = await send(contentPath(version));
  const header = response.headers.get("content-disposition") ?? "";
  const [, encoded] = /filename\*=UTF-8''([^;]+)/.exec(header) ?? [];
  const [, plain = "content"] = /filename="?([^";]+)/.exec(header) ?? [];
  // Without its own type, so that the address of the bytes can never show them as a page.
  const bytes = new Blob([await response.blob()], { type: "application/octet-stream" });
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(bytes),
    download: encoded ? decodeURIComponent(encoded) : plain,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export interface Loading<Data> {
  data?: Data;
  problem?: string;
  /** Loads it again, and keeps showing what it has until then. */
  reload: () => void;
}

/** What `load` gives. It runs again whenever `key` changes. */
export function useLoaded<Data>(key: string, load: () => Promise<Data>): Loading<Data> {
  const [state, setState] = useState<{ key?: string; data?: Data; problem?: string }>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    let current = true;
    load().then(
      (data) => current && setState({ key, data }),
      (error: unknown) => {
        // What was loaded before stays, so that an outage takes no half-filled form away.
        const failed = { key, problem: (error as Error).message };
        if (current) setState((last) => ({ ...(last.key === key && last), ...failed }));
      },
    );
    return () => void (current = false);
  }, [key, round]);
  return { ...(state.key === key && state), reload: () => setRound((last) => last + 1) };
}

export const useAnswer = <Answer>(path: string) => useLoaded(path, () => call<Answer>(path));

/** Runs what a button does, and tells whether that is under way, or why it failed. */
export function useAction() {
  const [state, setState] = useState<{ busy?: boolean; problem?: string }>({});
  function run(action: () => Promise<unknown>): void {
    setState({ busy: true });
    action().then(
      () => setState({}),
      (error: unknown) => setState({ problem: (error as Error).message }),
    );
  }
  return { ...state, run };
}
