# One environment under Flux. The first Kustomization applies it, and the second waits for its pods.
apiVersion: source.toolkit.fluxcd.io/v1
kind: GitRepository
metadata:
  name: pipelines
  namespace: flux-system
spec:
  url: https://git.example.com/data/pipelines.git
  ref: { branch: main }
  interval: 1m
---
# Ready once the release gate has judged the commit's chart and filters.
apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
metadata:
  name: production
  namespace: flux-system
spec:
  sourceRef: { kind: GitRepository, name: pipelines }
  path: overlays/production
  prune: true
  interval: 10m
  retryInterval: 1m
  timeout: 2m
  wait: true
  healthCheckExprs:
    # A chart or a filter is in progress until the operator has copied its data into an annotation.
    - apiVersion: v1
      kind: ConfigMap
      inProgress: |
        (metadata.name in ["containerversions", "release-filter"]
          || metadata.?labels[?"sluice.dev/release-chart"].orValue("") == "true"
          || metadata.?labels[?"sluice.dev/release-filter"].orValue("") == "true")
        && !metadata.?annotations[?"sluice.dev/judged-digest"].hasValue()
        && !metadata.?annotations[?"sluice.dev/judged"].optMap(copy, copy == ""
          || [data.map(key, "[" + key + "]\n" + data[key] + "\n")].all(entries,
            entries.join().size() == copy.size() && entries.all(entry, copy.contains(entry)))
        ).orValue(false)
      failed: metadata.?annotations[?"sluice.dev/invalid"].hasValue()
      current: "true"
    # Until then, a deployment's status is about the commit before.
    - apiVersion: sluice.dev/v1alpha1
      kind: StreamDeployment
      current: "true"
---
# Ready once the deployments run what was accepted. It applies nothing.
apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
metadata:
  name: production-rollout
  namespace: flux-system
spec:
  dependsOn: [{ name: production }]
  sourceRef: { kind: GitRepository, name: pipelines }
  path: flux/empty
  prune: false
  interval: 10m
  retryInterval: 1m
  timeout: 15m
  healthChecks:
    - {
        apiVersion: sluice.dev/v1alpha1,
        kind: StreamDeployment,
        namespace: production,
        name: rooms,
      }
