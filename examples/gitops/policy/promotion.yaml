# Each environment takes a release once the one before it has proven it.
apiVersion: v1
kind: ConfigMap
metadata:
  name: after-dev
  labels: { sluice.dev/release-filter: "true" }
  annotations:
    sluice.dev/namespace-selector: kubernetes.io/metadata.name=staging
data:
  rules.yaml: |
    "*": [{type: provenIn, namespace: dev, value: 1h}]
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: after-staging
  labels: { sluice.dev/release-filter: "true" }
  annotations:
    sluice.dev/namespace-selector: kubernetes.io/metadata.name=production
data:
  rules.yaml: |
    "*": [{type: provenIn, namespace: staging, value: 24h}]
