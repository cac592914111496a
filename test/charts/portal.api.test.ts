// These need only helm, which the rig builds.
import { expect, test } from "vitest";
import { ofKind, render } from "../support/chart.ts";

const publicDomain = "apps.example.com";
const argsOf = (objects) => ofKind(objects, "Deployment").spec.template.spec.containers[0].args;

test("the switch adds the portal's objects and rights, and nothing is there without it", async () => {
  const off = await render({ publicDomain });
  const on = await render({ publicDomain, portal: { enabled: true } });
  const names = (objects) => new Set(objects.map((one) => `${one.kind} ${one.metadata.name}`));
  expect([...names(on).difference(names(off))].sort()).toEqual([
    "ClusterRoleBinding sluice-portal-sluice-system",
    "Ingress sluice-portal",
    "Role sluice-portal",
    "RoleBinding sluice-portal",
    "Service sluice-portal",
  ]);
  expect(JSON.stringify(off)).not.toMatch(/auth-delegator|--portal/);
  expect(argsOf(on)).toContain("--portal-host=portal.apps.example.com");
  expect(ofKind(on, "Ingress").spec.rules[0].host).toBe("portal.apps.example.com");
});

test("the host can be given, and without one there is no Ingress", async () => {
  const ingress = { tlsSecretName: "certificate" };
  const named = await render({ portal: { enabled: true, host: "example.com", ingress } });
  expect(ofKind(named, "Ingress").spec.tls).toEqual([
    { hosts: ["example.com"], secretName: "certificate" },
  ]);
  const unnamed = await render({ portal: { enabled: true } });
  expect(ofKind(unnamed, "Ingress")).toBeUndefined();
  expect(argsOf(unnamed).filter((flag) => flag.includes("portal"))).toEqual([
    "--portal-port=8090",
    "--portal-service-url=http://sluice-portal.sluice-system.svc",
  ]);
});
