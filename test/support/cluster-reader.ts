// Reads objects by kubectl's names for their kinds. Tests poll all the time, and a kubectl process
// for each look would take much of the machine from the cluster.
import { connect } from "../../operator/kube/connect.ts";

const DISCOVERY = "application/json;g=apidiscovery.k8s.io;v=v2;as=APIGroupDiscoveryList";

/** Each kind under all its names. Where two groups share a name, the earlier one has it. */
async function discover(client) {
  const kinds = new Map();
  for (const path of ["/api", "/apis"]) {
    const { items } = await client.request({ method: "GET", path, accept: DISCOVERY });
    for (const { metadata, versions } of items) {
      const [{ version, resources = [] }] = versions;
      const apiVersion = metadata.name ? `${metadata.name}/${version}` : version;
      for (const { resource, singularResource, shortNames = [], ...rest } of resources) {
        const clusterScoped = rest.scope === "Cluster";
        const kind = { apiVersion, kind: rest.responseKind.kind, plural: resource, clusterScoped };
        for (const name of [resource, singularResource, ...shortNames])
          kinds.getOrInsert(name, kind);
      }
    }
  }
  return kinds;
}

async function openReader(KUBECONFIG: string) {
  const { client } = await connect("test", { KUBECONFIG });
  let kinds = new Map();
  async function kindOf(word: string) {
    const name = word.toLowerCase();
    if (!kinds.has(name)) kinds = await discover(client);
    if (!kinds.has(name)) throw new Error(`the cluster has no kind "${word}"`);
    return kinds.get(name);
  }
  return {
    /** An object such as `sd/rooms`, or undefined. */
    async find(namespace: string, object: string) {
      const [kind, name] = object.split("/");
      return client.get(await kindOf(kind), { namespace, name });
    },
    /** The objects of kinds such as `pods,pvc`. */
    async list(namespace: string, words: string, labels?: Record<string, string>) {
      const list = async (word) => client.list(await kindOf(word), { namespace, labels });
      return (await Promise.all(words.split(",").map(list))).flat();
    },
  };
}

const readers = new Map<string, ReturnType<typeof openReader>>();

export const readerOf = (kubeconfig: string) => readers.getOrInsertComputed(kubeconfig, openReader);
