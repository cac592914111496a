// What a controller is written with. `runtime.ts` runs controllers; `connect.ts` gives a bare client.
export { type Cache, isLater } from "./cache.ts";
export type { Client } from "./client.ts";
export { canonicalJson } from "./compare.ts";
export { type Controller, on, type Result, type Trigger } from "./controller.ts";
export * from "./errors.ts";
export * from "./kinds.ts";
export { controlledBy, keyOf, parseKey } from "./object.ts";
export type { Desired, Kind, KubeObject, Live, Wire } from "./object.ts";
export type { Kit } from "./runtime.ts";
