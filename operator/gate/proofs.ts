import { isDeepStrictEqual } from "node:util";
import { type Proofs, PROVES_FOR_ANNOTATION } from "../../filters/proofs.ts";
import type { Context } from "../context.ts";
import { type KubeObject, on, type Trigger } from "../kube/index.ts";
import { StreamDeployments } from "../stream-deployments.ts";
import { followersOf } from "./followers.ts";
import type { ServedNamespaces } from "./namespaces.ts";

const provesFor = (namespace?: KubeObject) =>
  namespace?.metadata.annotations?.[PROVES_FOR_ANNOTATION];

/** Reads what `provenIn` rules ask, and wakes the namespaces that asked when the answer changes. */
export function watchProofs({ caches }: Context, namespaces: ServedNamespaces) {
  const deployments = caches.of(StreamDeployments);
  /** The namespaces that each namespace's rules name. */
  const asked = new Map<string, readonly string[]>();
  const askersOf = (name: string) =>
    [...asked].flatMap(([asker, names]) => (names.includes(name) ? [asker] : []));

  async function read(asker: string, names: readonly string[]): Promise<Proofs> {
    if (names.length > 0) asked.set(asker, names);
    else asked.delete(asker);
    const found = await Promise.all(names.map(namespaces.lookUp));
    return new Map(
      names.map((name, index) => {
        const followers = deployments.list(name).flatMap(followersOf);
        // The verdict names the first that is behind, so their order must not vary.
        followers.sort((a, b) => (a.name < b.name ? -1 : 1));
        return [name, { provesFor: provesFor(found[index]), followers }];
      }),
    );
  }

  const triggers: Trigger[] = [
    on(
      deployments,
      ({ metadata }) => askersOf(metadata.namespace),
      (now, before) => asked.size > 0 && !isDeepStrictEqual(followersOf(now), followersOf(before)),
    ),
    ...namespaces.on(
      ({ metadata }) => askersOf(metadata.name),
      (now, before) => provesFor(now) !== provesFor(before),
    ),
  ];
  return { read, triggers, forget: () => asked.clear() };
}

export type ProofReader = ReturnType<typeof watchProofs>;
