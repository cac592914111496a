/** Whether a status says nothing against the request itself, so that it may succeed later. */
export function isPassing(status: number): boolean {
  return [408, 425, 429].includes(status) || (status >= 500 && status !== 501 && status !== 505);
}

/** The milliseconds that a `Retry-After` header asks for, in seconds or as a date. */
export function retryAfter(header: string | string[] | undefined): number | undefined {
  const [text = ""] = [header ?? []].flat();
  const wait = /^\d+(\.\d+)?$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return wait >= 0 ? wait : undefined;
}
