import { expect, test } from "vitest";
import { ApiError, StatefulSets } from "../../../operator/kube/index.ts";
import { apply } from "../../../operator/children/apply.ts";

test.for([
  [403, "exceeded quota: pods", 60_000],
  [422, "ValidatingAdmissionPolicy 'teams' with binding 'all' denied request: no team", 60_000],
  [422, 'admission webhook "teams.example.com" denied the request: no team', 60_000],
  [500, 'Internal error occurred: failed calling webhook "teams.example.com": EOF', 60_000],
  [422, "spec.template.spec.volumes[0].nfs.server: Required value", undefined],
])("a refusal is tried again if it may pass: %i %s", async ([code, message, retryAfter]) => {
  const kit = { options: {}, apply: () => Promise.reject(new ApiError(code, { message })) };
  const change = { verb: "apply", kind: StatefulSets, desired: { metadata: { name: "rooms" } } };
  expect(await apply(kit, { metadata: {} }, { workload: [change] })).toEqual({
    workload: { reason: "Refused", message: expect.stringContaining(message), retryAfter },
  });
});
