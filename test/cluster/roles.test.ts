import { expect, test } from "vitest";
import { eventually, freshNamespace } from "../support/cluster.ts";

const READ = ["get", "list", "watch"];
const WRITE = ["create", "update", "patch", "delete", "deletecollection"];

test.concurrent.for([
  ["view", { "": READ, "/status": ["get"], "/scale": ["get"] }],
  ["edit", { "": [...READ, ...WRITE], "/status": ["get"], "/scale": ["get", "update", "patch"] }],
  ["admin", { "": [...READ, ...WRITE], "/status": ["get"], "/scale": ["get", "update", "patch"] }],
])(
  "the built-in role %s has the matching rights on StreamDeployments and DevSessions",
  async ([role, rights], context) => {
    const namespace = await freshNamespace(context);
    await namespace.kubectl(["create", "rolebinding", role, "--clusterrole", role, "--user", role]);
    const review = JSON.stringify({
      apiVersion: "authorization.k8s.io/v1",
      kind: "SelfSubjectRulesReview",
      spec: { namespace: namespace.name },
    });
    const expected = Object.entries(rights).flatMap(([part, verbs]) =>
      verbs.map((verb) => `${verb} streamdeployments${part}`),
    );

    expected.push(...rights[""].map((verb) => `${verb} devsessions`));

    await eventually(async () => {
      const args = ["create", "--as", role, "--validate=false", "-o", "json", "-f", "-"];
      const granted = JSON.parse(await namespace.kubectl(args, review))
        .status.resourceRules.filter(({ apiGroups }) => apiGroups.includes("sluice.dev"))
        .flatMap(({ verbs, resources }) =>
          verbs.flatMap((verb) => resources.map((it) => `${verb} ${it}`)),
        );
      expect(new Set(granted)).toEqual(new Set(expected));
    });
  },
);
