# Each environment takes a release once the one before it has proven it.
apiVersion: v1
kind: ConfigMap
metadata:
  name: after-dev
  namespace: sluice-system
  labels: { sluice.dev/release-filter: "true" }
  annotations:
    sluice.dev/namespace-selector: tier=staging
data:
  rules.yaml: |
    "*": [{type: provenIn, namespace: dev, value: 1h}]
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: after-staging
  namespace: sluice-system
  labels: { sluice.dev/release-filter: "true" }
  annotations:
    sluice.dev/namespace-selector: tier=production
data:
  rules.yaml: |
    "*": [{type: provenIn, namespace: staging, value: 24h}]
