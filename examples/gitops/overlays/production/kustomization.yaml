apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: production
resources: [../../base]
patches:
  - patch: |
      apiVersion: sluice.dev/v1alpha1
      kind: StreamDeployment
      metadata: { name: rooms }
      spec:
        state: { size: 10Gi }
        resources:
          requests: { cpu: 250m, memory: 256Mi }
          limits: { memory: 512Mi }
