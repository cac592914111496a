// `filter check` loads this file, so it holds only names. `schemas.ts` has the rest of each kind.

/** Sluice's kinds of resource. */
export const KINDS = {
  StreamDeployment: {
    plural: "streamdeployments",
    shortName: "sd",
    /** The label that ties a child to its resource. */
    label: "sluice.dev/deployment",
    /** What the names of its children start with, so that two kinds can share a name. */
    childPrefix: "",
    /** What its name is given in the record of accepted releases. No resource's name has a slash. */
    recordPrefix: "",
  },
  DevSession: {
    plural: "devsessions",
    shortName: "dev",
    label: "sluice.dev/session",
    childPrefix: "session-",
    recordPrefix: "devsession/",
  },
} as const;

export type KindName = keyof typeof KINDS;

export const KIND_NAMES = Object.keys(KINDS) as KindName[];

export const isKindName = (text: string): text is KindName => Object.hasOwn(KINDS, text);
