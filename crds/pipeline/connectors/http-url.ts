import { checkedText } from "./checked-text.ts";

/** The address of a server. Credentials have settings of their own, which no message shows. */
export function httpUrl(example: string, { query = false } = {}) {
  return checkedText((text) => {
    const url = URL.parse(text);
    if (!url || !/^https?:$/.test(url.protocol)) return `must be a URL such as ${example}`;
    if (!url.username && !url.password && (query || !url.search)) return undefined;
    return `cannot hold credentials${query ? "" : " or a query"}: use the settings beside it`;
  });
}
