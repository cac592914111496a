// Kubernetes' strategic merge, for the lists and the choices that the operator's pods have.

export type Fields = Record<string, unknown>;

export const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The lists that are merged item by item, and the field that identifies an item. */
export const MERGE_KEYS: ReadonlyMap<string, string> = new Map([
  ["containers", "name"],
  ["initContainers", "name"],
  ["env", "name"],
  ["volumes", "name"],
  ["imagePullSecrets", "name"],
  ["volumeMounts", "mountPath"],
  ["ports", "containerPort"],
]);

export const PROBE_HANDLERS = ["exec", "grpc", "httpGet", "tcpSocket"];

/** Fields of which an object has only one. To give one is to drop the others. */
const CHOICES = [
  PROBE_HANDLERS,
  ["value", "valueFrom"],
  ["configMapKeyRef", "fieldRef", "fileKeyRef", "resourceFieldRef", "secretKeyRef"],
];

const DELETE = { $patch: "delete" };

const directiveOf = (patch: unknown) => (isFields(patch) ? patch.$patch : undefined);

export const isDeletion = (patch: unknown) => patch === null || directiveOf(patch) === "delete";

/** Whether an item of a list only says that the list takes the place of the one before. */
export const replacesList = (item: unknown) =>
  directiveOf(item) === "replace" && Object.keys(item as Fields).length === 1;

/** Whether nothing is left of what `patch` is merged over. */
export const discards = (patch: unknown) =>
  isDeletion(patch) ||
  (Array.isArray(patch) ? patch.some(replacesList) : directiveOf(patch) === "replace");

/** The same patch without nulls, for JSON that drops them. */
export const withoutNulls = (patch: Fields) =>
  JSON.parse(JSON.stringify(patch, (_, value: unknown) => value ?? DELETE)) as Fields;

/** New items follow the old ones, so that a variable can refer to those of the operator. */
function mergeList(base: unknown[], patch: unknown[], field: string): unknown[] {
  const key = MERGE_KEYS.get(field);
  const given = patch.filter((item) => !replacesList(item));
  const pairs = (key === undefined ? [] : base).map((old) => ({
    old,
    item: given.find((item) => (item as Fields)[key ?? ""] === (old as Fields)[key ?? ""]),
  }));
  const added = given.filter((item) => !pairs.some((pair) => pair.item === item));
  return [
    ...pairs.map(({ old, item }) => merge(old, item, `${field}[]`)),
    ...added.map((item) => merge(undefined, item)),
  ].filter((item) => item !== undefined);
}

function mergeFields(base: Fields, patch: Fields, field: string): Fields {
  const given = Object.keys(patch).filter((key) => key !== "$patch");
  const set = given.filter((key) => !isDeletion(patch[key]));
  // A volume has a name and one source, of any kind.
  const choices =
    field === "volumes[]"
      ? [[...Object.keys(base), ...set].filter((key) => key !== "name")]
      : CHOICES;
  const isMap = ["labels", "annotations", "nodeSelector"].includes(field);
  const dropped = choices
    .filter((choice) => !isMap && choice.some((key) => set.includes(key)))
    .flat();
  const merged = new Map(
    Object.entries(base).filter(([key]) => given.includes(key) || !dropped.includes(key)),
  );
  for (const key of given) merged.set(key, merge(merged.get(key), patch[key], key));
  return Object.fromEntries([...merged].filter(([, value]) => value !== undefined));
}

/** `patch` over `base`. Neither is changed. `patch` must have the shape of a pod template. */
export function merge(base: unknown, patch: unknown, field = ""): unknown {
  if (patch === undefined) return base;
  if (isDeletion(patch)) return undefined;
  const kept = discards(patch) ? undefined : base;
  if (Array.isArray(patch)) return mergeList(Array.isArray(kept) ? kept : [], patch, field);
  return isFields(patch) ? mergeFields(isFields(kept) ? kept : {}, patch, field) : patch;
}
