import { HANDS_OFF, type StateSettings } from "../../../crds/stream-deployment/state.ts";
import { childLabels } from "../names.ts";
import type { KubeObject, Live, PersistentVolumeClaim } from "../../kube/index.ts";

export type Claim = Live<PersistentVolumeClaim>;

export const claimMarks = (resource: KubeObject) => ({
  labels: childLabels(resource),
  annotations: HANDS_OFF,
});

export function claimSpec({
  size,
  storageClassName,
}: Pick<StateSettings, "size" | "storageClassName">) {
  return {
    accessModes: ["ReadWriteOnce"],
    storageClassName,
    resources: { requests: { storage: size } },
  };
}

export const requestOf = (claim: Claim) => claim.spec?.resources?.requests?.storage;

export const capacityOf = (claim: Claim) => claim.status?.capacity?.storage;

export function phaseOf({ metadata, status }: Claim): string {
  return metadata.deletionTimestamp ? "Terminating" : (status?.phase ?? "Pending");
}
