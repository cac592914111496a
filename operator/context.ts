import type { ClusterFilters } from "./cluster-filters.ts";
import type { Engines } from "./engines/index.ts";
import type { Recorder } from "./history/recorder.ts";
import type { Kit } from "./kube/index.ts";
import type { Options } from "./options.ts";

/**
 * What each controller is built from, as in `gateController(context): Controller`. That happens in
 * every replica, and is the time to ask for caches and register metrics; only the leader reconciles.
 */
export interface Context extends Kit {
  options: Options;
  engines: Engines;
  history: Recorder;
  clusterFilters: ClusterFilters;
}
