/** A model of `@kubernetes/client-node` as it is on the wire: times are text, no field is renamed. */
export type Wire<T> = T extends Date
  ? string
  : T extends readonly (infer Item)[]
    ? Wire<Item>[]
    : T extends object
      ? { [Key in keyof T as Key extends `_${infer Name}` ? Name : Key]: Wire<T[Key]> }
      : T;

export interface OwnerReference {
  apiVersion: string;
  kind: string;
  name: string;
  uid: string;
  controller?: boolean;
  blockOwnerDeletion?: boolean;
}

/** The metadata of an object that the API server has stored. */
interface Metadata {
  name: string;
  /** Empty for an object of the whole cluster. */
  namespace: string;
  uid: string;
  resourceVersion: string;
  creationTimestamp: string;
  deletionTimestamp?: string;
  generation?: number;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  ownerReferences?: OwnerReference[];
  finalizers?: string[];
}

export interface KubeObject {
  apiVersion: string;
  kind: string;
  metadata: Metadata;
}

/** A `T` as read from the API server. Caches share these objects, so never change one. */
export type Live<T> = T & KubeObject;

/** A `T` to be written. Its kind supplies `apiVersion` and `kind`. */
export type Desired<T> = Omit<T, keyof KubeObject> & {
  metadata: Partial<Metadata> & { name: string };
};

/** Where the API server keeps objects of type `T`. */
export interface Kind<T = unknown> {
  apiVersion: string;
  kind: string;
  plural: string;
  clusterScoped?: boolean;
  /** For a custom kind: the command that installs its CRD. */
  install?: string;
  /** Never set: it only carries the type. */
  readonly type?: T;
}

/** Names one object. The metadata of an object will do. */
export interface Ref {
  namespace?: string;
  name: string;
}

/** `namespace/name`: the key of an object in caches and queues. */
export const keyOf = ({ namespace = "", name }: Ref): string => `${namespace}/${name}`;

export function parseKey(key: string): Required<Ref> {
  const slash = key.indexOf("/");
  return { namespace: key.slice(0, slash), name: key.slice(slash + 1) };
}

/** Makes `owner` the controller of a child, which is then deleted with it. */
export function controlledBy({ apiVersion, kind, metadata }: KubeObject): OwnerReference {
  return { apiVersion, kind, name: metadata.name, uid: metadata.uid, controller: true };
}

/** Gives an object from the wire the shape of a `Live`, in place. Items of lists lack their kind. */
export function received<T>(kind: Kind<T>, json: unknown): Live<T> {
  const object = json as Live<T> & { metadata: { managedFields?: unknown } };
  object.apiVersion = kind.apiVersion;
  object.kind = kind.kind;
  (object.metadata as { namespace?: string }).namespace ??= "";
  // Deleting the field would turn the metadata into a slower and larger kind of object.
  object.metadata.managedFields &&= undefined;
  return object;
}
