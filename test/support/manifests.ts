import { stringify } from "yaml";

export const streamDeployment = (name: string, spec: object, metadata = {}) => ({
  apiVersion: "sluice.dev/v1alpha1",
  kind: "StreamDeployment",
  metadata: { name, ...metadata },
  spec,
});

/** A StreamDeployment. It is a Job unless `spec` says otherwise. */
export const job = (name: string, spec: object, metadata = {}) =>
  streamDeployment(name, { deploymentType: "Job", ...spec }, metadata);

export const configMap = (name: string, data: object, metadata = {}) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name, ...metadata },
  data,
});

/** A pipeline that prints `rows`, each as a line of JSON. */
export const printing = (rows: object[], steps: object[] = []) => ({
  sources: [{ records: { rows } }],
  steps,
  sinks: [{ console: { envelope: false } }],
});

/** One file that holds `objects`, quoted as kubectl needs them. */
export const yamlOf = (...objects: object[]) =>
  objects.map((object) => stringify(object, { version: "1.1" })).join("---\n");

export const jsonLines = (text: string) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
