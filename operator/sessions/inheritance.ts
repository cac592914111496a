import type { DevSessionSpec } from "../../crds/dev-session/index.ts";
import type { PodSettings } from "../../crds/stream-deployment/pod.ts";
import { mainSettingsOf } from "../../crds/stream-deployment/pod-template/index.ts";
import { type Reference, referencesOf } from "../children/references.ts";
import type { Resource } from "../stream-deployments.ts";

type Volume = NonNullable<PodSettings["volumes"]>[number];

/** The part of a volume that comes from Secrets and ConfigMaps. A service account's token does not. */
function configurationIn({ name, secret, configMap, projected }: Volume): Volume[] {
  if (secret ?? configMap) return [{ name, secret, configMap }];
  const sources = (projected?.sources ?? []).filter((source) => source.secret ?? source.configMap);
  return sources.length > 0 ? [{ name, projected: { ...projected, sources } }] : [];
}

/** The variables and volumes of a session: the deployment's, and then its own. */
export function settingsOf({ env = [], envFrom = [] }: DevSessionSpec, deployment?: Resource) {
  const inherited = mainSettingsOf(deployment?.spec ?? {});
  const volumes = (inherited.volumes ?? []).flatMap(configurationIn);
  const volumeMounts = (inherited.volumeMounts ?? []).filter((mount) =>
    volumes.some(({ name }) => name === mount.name),
  );
  // A variable that is read from a file needs the volume and the init container that write it.
  const readable = (inherited.env ?? []).filter(
    ({ valueFrom = {} }) => !("fileKeyRef" in valueFrom),
  );
  // An override keeps the place of what it replaces, where later variables can refer to it.
  const variables = new Map([...readable, ...env].map((one) => [one.name, one]));
  return {
    env: [...variables.values()],
    envFrom: [...(inherited.envFrom ?? []), ...envFrom],
    volumes: volumes.filter(({ name }) => volumeMounts.some((mount) => mount.name === name)),
    volumeMounts,
  };
}

/** Every Secret and ConfigMap that the session's pod needs. */
export function referencesOfSession(spec: DevSessionSpec, deployment?: Resource): Reference[] {
  const { secretName: name } = spec.repository;
  const git: Reference[] = name === undefined ? [] : [{ kind: "Secret", name, optional: false }];
  return [...git, ...referencesOf(settingsOf(spec, deployment))];
}
