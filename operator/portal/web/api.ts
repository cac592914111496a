import { useEffect, useState } from "preact/hooks";

const INTERVAL = 2000;
/** An answer that takes longer leaves the page out of date, though it may still come. */
const SLOW = 6000;
const DEADLINE = 20_000;

export class Failure extends Error {
  /** The HTTP status, or 0 if there was no answer. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const send = (method: string, path: string, body: object | undefined, signal: AbortSignal) =>
  fetch(`/api${path}`, {
    method,
    headers: body && { "content-type": "application/json" },
    body: JSON.stringify(body),
    signal,
  }).catch(() => undefined);

function failureOf(response: Response | undefined, answer: unknown): Failure {
  const { message = "The portal does not answer." } = (answer ?? {}) as { message?: string };
  return new Failure(response?.status ?? 0, message);
}

/** Calls the portal's server. It fails only with a {@link Failure}. */
export async function call<T>(method: string, path: string, body?: object): Promise<T> {
  const response = await send(method, path, body, AbortSignal.timeout(DEADLINE));
  const answer: unknown = await response?.json().catch(() => undefined);
  if (response?.ok && (answer !== undefined || response.status === 204)) return answer as T;
  throw failureOf(response, answer);
}

/** Posts to a route that answers with a JSON object on each line, and gives them as they come. */
export async function* linesFrom<T>(path: string, body: object, signal: AbortSignal) {
  const response = await send("POST", path, body, signal);
  if (!response?.ok || !response.body) {
    throw failureOf(response, await response?.json().catch(() => undefined));
  }
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop() ?? "";
    yield lines.map((line) => JSON.parse(line) as T);
  }
}

export interface Live<T> {
  data?: T;
  /** Beside `data`, it means that the data is out of date. */
  failure?: Failure;
}

/** Data on the page that could not be read again. */
export interface Staleness {
  cause: string;
  /** When it was last read, in epoch milliseconds. */
  since: number;
}

const watchers = new Set<() => void>();
const stale = new Map<() => void, Staleness>();
const STALENESS = "staleness";

function noteStaleness(watcher: () => void, staleness?: Staleness): void {
  if (staleness) stale.set(watcher, staleness);
  else if (!stale.delete(watcher)) return;
  dispatchEvent(new Event(STALENESS));
}

/** The oldest data on the page, if any is out of date. */
export function useStaleness(): Staleness | undefined {
  const [oldest, setOldest] = useState<Staleness>();
  useEffect(() => {
    const look = () => setOldest([...stale.values()].sort((a, b) => a.since - b.since)[0]);
    look();
    addEventListener(STALENESS, look);
    return () => removeEventListener(STALENESS, look);
  }, []);
  return oldest;
}

/** Has everything on the page read again, now. */
export function refresh(): void {
  for (const read of watchers) read();
}

document.addEventListener("visibilitychange", refresh);

/** What the server says at `path`, kept current while the page can be seen. */
export function useLive<T>(path: string): Live<T> {
  const [state, setState] = useState<Live<T> & { path?: string }>({});
  useEffect(() => {
    let timer: number | undefined;
    let turn = 0;
    let data: T | undefined;
    let since = 0;
    const outdated = (cause: string | undefined) =>
      noteStaleness(watcher, cause && data !== undefined ? { cause, since } : undefined);
    async function read() {
      clearTimeout(timer);
      timer = setTimeout(outdated, SLOW, "The portal is slow to answer.");
      const mine = ++turn;
      const outcome = await call<T>("GET", path).catch((error: unknown) => error as Failure);
      if (mine !== turn) return;
      clearTimeout(timer);
      const failure = outcome instanceof Failure ? outcome : undefined;
      // An outage leaves the page as it was. A refusal takes it away.
      if (!failure) [data, since] = [outcome as T, Date.now()];
      else if ([401, 404].includes(failure.status)) data = undefined;
      outdated(failure?.message);
      setState({ path, data, failure });
      if (!document.hidden) timer = setTimeout(watcher, INTERVAL);
    }
    const watcher = () => void read();
    watchers.add(watcher);
    watcher();
    return () => {
      turn++;
      clearTimeout(timer);
      watchers.delete(watcher);
      noteStaleness(watcher);
    };
  }, [path]);
  return state.path === path ? state : {};
}
