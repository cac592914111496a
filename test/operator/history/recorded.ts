import { HISTORY_NAME, readEntries } from "../../../operator/history/format.ts";
import { type Client, ConfigMaps } from "../../../operator/kube/index.ts";

/** The entries of a namespace's history. They are stored up to a second after what they tell of. */
export async function entriesIn(client: Client, namespace: string) {
  const stored = await client.get(ConfigMaps, { namespace, name: HISTORY_NAME });
  return stored ? readEntries(stored) : [];
}

export const newestEntry = async (client: Client, namespace: string) =>
  (await entriesIn(client, namespace)).at(-1);
