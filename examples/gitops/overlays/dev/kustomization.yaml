apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: dev
resources: [../../base]
patches:
  - patch: |
      apiVersion: sluice.dev/v1alpha1
      kind: StreamDeployment
      metadata: { name: rooms }
      spec:
        state: { retention: Delete }
