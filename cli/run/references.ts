import type { Manifest } from "../manifests/index.ts";

/** The contents of a Secret or a ConfigMap, by key. */
type Contents = Map<string, Buffer>;

/** Finds a Secret or a ConfigMap among the manifests of a namespace. */
export type References = (kind: "Secret" | "ConfigMap", name: string) => Contents | undefined;

function entries(texts: Record<string, string> | undefined, encoding: BufferEncoding) {
  return Object.entries(texts ?? {}).map(
    ([key, text]) => [key, Buffer.from(text, encoding)] as const,
  );
}

export function referencesIn(manifests: readonly Manifest[]): References {
  const objects = new Map(manifests.map(({ kind, name, object }) => [`${kind}/${name}`, object]));
  return (kind, name) => {
    const object = objects.get(`${kind}/${name}`);
    if (!object) return undefined;
    const [encoded, plain] =
      kind === "Secret" ? [object.data, object.stringData] : [object.binaryData, object.data];
    return new Map([...entries(encoded, "base64"), ...entries(plain, "utf8")]);
  };
}
