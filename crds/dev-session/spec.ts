import { z } from "zod";
import { DURATION_ADVICE, DURATION_PATTERN, parseDuration } from "../../validation/duration.ts";
import { BRANCH, FOLDER, type GitName, REPOSITORY_URL } from "../../validation/git.ts";
import { duration } from "../fields.ts";
import { objectName } from "../stream-deployment/names.ts";
import { podSettings } from "../stream-deployment/pod.ts";
import { parseQuantity } from "../stream-deployment/quantity.ts";
import { explained } from "../stream-deployment/rules.ts";
import { stateSchema } from "../stream-deployment/state.ts";

const gitName = ({ pattern, forbidden, advice }: GitName, longest: number) =>
  z
    .string()
    .max(longest)
    .refine((text) => pattern.test(text) && !forbidden.test(text), advice)
    .meta({
      celRules: [
        {
          rule: `self.matches(r'${pattern.source}') && !self.matches(r'${forbidden.source}')`,
          message: advice,
        },
      ],
    });

const durationWithin = (least: string, most: string) =>
  duration
    .max(55)
    .refine((text) => {
      const [value = 0, low = 0, high = 0] = [text, least, most].map(parseDuration);
      return value >= low && value <= high;
    }, `must be from ${least} to ${most}`)
    .meta(explained(DURATION_PATTERN, `is not a duration: ${DURATION_ADVICE}`));

const repository = z.strictObject({
  url: gitName(REPOSITORY_URL, 2048).describe("Its address, for HTTPS or SSH."),
  branch: gitName(BRANCH, 255).describe("It is made from the default branch if there is none."),
  path: gitName(FOLDER, 1024).default(".").describe("The folder that is opened and committed."),
  secretName: objectName
    .optional()
    .describe(
      "A Secret with username and password, or with ssh-privatekey and known_hosts. It may also have ca.crt.",
    ),
});

const autoCommit = z.strictObject({
  enabled: z.boolean().default(true).describe("Whether edits are committed and pushed."),
  delay: durationWithin("1s", "1h")
    .default("5s")
    .describe("How long after the last edit, from 1s to 1h."),
});

const storage = z.strictObject({
  size: stateSchema.shape.size.describe("Its size. It can grow, but not shrink."),
  storageClassName: stateSchema.shape.storageClassName,
});

const LEAST_LIMITS = { cpu: "50m", memory: "100M" };

const resources = podSettings.shape.resources.unwrap().superRefine(({ limits = {} }, context) => {
  for (const [name, least] of Object.entries(LEAST_LIMITS)) {
    if (parseQuantity(limits[name] ?? least) >= parseQuantity(least)) continue;
    context.addIssue({
      code: "custom",
      path: ["limits", name],
      message: `must be at least ${least}`,
    });
  }
});

export const sessionSpecSchema = z.strictObject({
  owner: z
    .string()
    .min(1)
    .max(512)
    .meta({
      celRules: [{ rule: "self == oldSelf", message: "cannot change: create another session" }],
    })
    .describe("The Kubernetes name of the only user who may open the editor. It cannot change."),
  repository: repository.describe("The Git repository to work on."),
  deployment: objectName
    .optional()
    .describe(
      "A StreamDeployment whose env, envFrom, and mounts of Secrets and ConfigMaps the session gets.",
    ),
  autoCommit: autoCommit.prefault({}).describe("How edits get back to Git."),
  storage: storage.prefault({}).describe("The volume of the home folder, which holds the clone."),
  desiredStatus: z
    .enum(["Running", "Stopped"])
    .default("Running")
    .describe("Stopped removes the pod and keeps the files. Deleting the resource deletes them."),
  idleTimeout: durationWithin("1m", "30d")
    .optional()
    .describe("Stops the session after this long without a key, click or edit, from 1m to 30d."),
  image: z
    .string()
    .max(1024)
    .regex(/^[!-~]+$/, "must be an image reference, such as example.com/app:1.2")
    .optional()
    .describe(
      "An image built on the session image, to run once the release filters accept it. The default is the operator's.",
    ),
  imagePullSecrets: podSettings.shape.imagePullSecrets,
  env: podSettings.shape.env.describe("Environment variables. They override the deployment's."),
  envFrom: podSettings.shape.envFrom,
  resources: resources
    .optional()
    .describe("The limits are 2 cores and 2Gi by default, and at least 50m and 100M."),
});

/** A spec with its defaults filled in. */
export type DevSessionSpec = z.output<typeof sessionSpecSchema>;
