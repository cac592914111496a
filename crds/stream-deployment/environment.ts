import { z } from "zod";
import { oneOf } from "../fields.ts";
import { objectName } from "./names.ts";
import { quantity } from "./quantity.ts";
import { withRules } from "./rules.ts";

/** The fields with which a pod names a Secret or a ConfigMap. */
export const reference = {
  name: objectName.describe("Its name, in this namespace."),
  optional: z.boolean().optional().describe("Whether pods may start without it."),
};

const keyReference = z.strictObject({
  ...reference,
  key: z.string().min(1).describe("The key that holds the value."),
});

const valueSource = oneOf(
  {
    secretKeyRef: keyReference.describe("A key of a Secret. A new value rolls the pods."),
    configMapKeyRef: keyReference.describe("A key of a ConfigMap. A new value rolls the pods."),
    fieldRef: z
      .strictObject({
        fieldPath: z.string().describe("Its path, such as metadata.namespace."),
        apiVersion: z.string().optional().describe("The version that the path is written for."),
      })
      .describe("A field of the pod."),
    resourceFieldRef: z
      .strictObject({
        resource: z.string().describe("Which one, such as limits.memory."),
        divisor: quantity.optional().describe("The unit of the value."),
        containerName: z.string().optional().describe("The container. The default is main."),
      })
      .describe("A request or a limit of the container."),
  },
  {},
);

export const envVar = withRules(
  z.strictObject({
    name: z
      .string()
      .regex(/^[ -<>-~]+$/, "must be printable ASCII without =")
      .describe("The variable's name."),
    value: z.string().optional().describe("Its value."),
    valueFrom: valueSource.optional().describe("Where its value comes from."),
  }),
  [
    {
      cel: "!has(self.valueFrom) || !has(self.value) || self.value == ''",
      holds: ({ value, valueFrom }) => !valueFrom || !value,
      field: "valueFrom",
      message: "cannot be given beside value: remove one of them",
    },
  ],
);

export const envSource = oneOf(
  {
    secretRef: z.strictObject(reference).describe("A Secret. A change of it rolls the pods."),
    configMapRef: z.strictObject(reference).describe("A ConfigMap. A change of it rolls the pods."),
  },
  { prefix: z.string().optional().describe("Text to put before each variable's name.") },
);
