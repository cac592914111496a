import { z } from "zod";
import { DNS_LABEL, OBJECT_NAME } from "../object-names.ts";

/** One part of a host name. */
export const dnsLabel = z.string().check(...DNS_LABEL);

/** The name of a Kubernetes object. */
export const objectName = z.string().check(...OBJECT_NAME);

const METADATA_KEY =
  /^([a-z0-9]([-a-z0-9.]{0,251}[a-z0-9])?\/)?[A-Za-z0-9]([-\w.]{0,61}[A-Za-z0-9])?$/;

function metadataMap(value: z.ZodString) {
  return z.record(z.string(), value).superRefine((map, context) => {
    for (const key of Object.keys(map).filter((key) => !METADATA_KEY.test(key))) {
      const message = "is not a valid key: write one such as team or example.com/team";
      context.addIssue({ code: "custom", path: [key], message });
    }
  });
}

export const annotationMap = metadataMap(z.string());

export const labelMap = metadataMap(
  z
    .string()
    .max(63)
    .regex(
      /^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$/,
      "must be letters, digits, -, _ and ., with a letter or digit at each end",
    ),
);

/** The label of all that the operator makes. */
export const MANAGED = { "app.kubernetes.io/managed-by": "sluice" };

/** Whether only the operator may set a label or an annotation of this key on a child. */
export const isOwnKey = (key: string) =>
  key.startsWith("sluice.dev/") || Object.hasOwn(MANAGED, key);

/** The volumes that the operator adds to a pod. */
export const OWN_VOLUMES = { state: "state", pipeline: "sluice-pipeline", tmp: "sluice-tmp" };

/** The volume through which an engine gets the terms of its probation. */
export const TERMS = { volume: "sluice-probation", folder: "/etc/sluice/probation" };

/** Where an engine serves its metrics, its probes and its report. */
export const METRICS_PORT = 9090;

/** Where an engine pod finds its pipeline. */
export const PIPELINE_FOLDER = "/etc/sluice/pipeline";

/** On a StreamDeployment, a new value asks for a restart. On a child, it is the last one made. */
export const RESTART_ANNOTATION = "sluice.dev/restartedAt";

/** The number of the run that a scheduled Job's child was made for. */
export const RUN_ANNOTATION = "sluice.dev/run";
