import { KINDS } from "../kinds.ts";

export const GROUP = "sluice.dev";
export const VERSION = "v1alpha1";
export const API_VERSION = `${GROUP}/${VERSION}`;
export const KIND = "StreamDeployment";
export const PLURAL = KINDS[KIND].plural;
