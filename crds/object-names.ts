// Checks rather than schemas, so that `filter check` can use them with zod/mini, which starts sooner.
import * as z from "zod/mini";

/** For one part of a host name. */
export const DNS_LABEL = [
  z.maxLength(63),
  z.regex(
    /^[a-z0-9]([-a-z0-9]*[a-z0-9])?$/,
    "must be lower-case letters, digits and -, with a letter or digit at each end",
  ),
];

/** For the name of a Kubernetes object. */
export const OBJECT_NAME = [
  z.maxLength(253),
  z.regex(
    /^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/,
    "must be lower-case letters, digits, - and ., with a letter or digit at each end",
  ),
];
