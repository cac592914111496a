import { hash, randomBytes } from "node:crypto";
import { MANAGED } from "../../../crds/stream-deployment/names.ts";
import { type Client, isApiError, Secrets } from "../../kube/index.ts";
import { remembering } from "../remember.ts";
import type { User } from "./reviews.ts";
import { SESSION_SECONDS } from "./tokens.ts";

const NAME = "sluice-portal-key";
const KEY_BYTES = 32;
const KEPT_FOR = 10_000;

/** A session is kept by the browser alone, so only a note of the sign-out can end a copy of it. */
export interface SignOuts {
  /** Ends every session that the user has begun until now. */
  add(user: User): Promise<void>;
  /** When the user last signed out, in epoch milliseconds; 0 if no session is that old. */
  lastOf(user: User): Promise<number>;
}

/** The time is in the name of the data key, so that tidying an old note cannot undo a new one. */
const NOTE = /^signed-out\.(\w+)\.(\d+)$/;

const idOf = ({ username }: User) => hash("sha256", username).slice(0, 24);

function notesIn(data: Record<string, string>) {
  const notes = Object.keys(data).flatMap((name) => {
    const [, id, time] = NOTE.exec(name) ?? [];
    return id ? [{ name, id, time: Number(time) }] : [];
  });
  return Map.groupBy(notes, ({ id }) => id);
}

/**
 * What all replicas share, in a Secret that the first to need it creates. It is read again now and
 * then, so to delete the Secret is to replace the key.
 */
export function sharedSecret(client: Client, namespace: string) {
  const ref = { namespace, name: NAME };

  async function create() {
    const data = { key: randomBytes(KEY_BYTES).toString("base64") };
    try {
      return await client.create(Secrets, { metadata: { ...ref, labels: MANAGED }, data });
    } catch (error) {
      if (isApiError(error, 409)) return client.get(Secrets, ref);
      throw error;
    }
  }

  async function read() {
    const { data = {} } = (await client.get(Secrets, ref)) ?? (await create()) ?? {};
    const key = Buffer.from(data.key ?? "", "base64");
    if (key.length >= KEY_BYTES) return { key, notes: notesIn(data) };
    throw new Error(
      `the Secret ${namespace}/${NAME} needs a "key" of ${KEY_BYTES} bytes or more: delete it, and a new one is made`,
    );
  }

  const recently = remembering<Awaited<ReturnType<typeof read>>>(KEPT_FOR);
  /** What was read before a write of this replica's own is not used after it. */
  let writes = 0;
  const current = () => recently(String(writes), read);

  const signOuts: SignOuts = {
    async add(user) {
      const [id, now] = [idOf(user), Date.now()];
      const spent = [...(await current()).notes.values()]
        .flat()
        .filter((note) => note.time < (note.id === id ? now : now - SESSION_SECONDS * 1000));
      const removals = Object.fromEntries(spent.map(({ name }) => [name, null]));
      await client.patch(Secrets, ref, { data: { ...removals, [`signed-out.${id}.${now}`]: "" } });
      writes++;
    },
    async lastOf(user) {
      const notes = (await current()).notes.get(idOf(user)) ?? [];
      return Math.max(0, ...notes.map(({ time }) => time));
    },
  };
  return { key: async () => (await current()).key, signOuts };
}
