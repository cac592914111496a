# The one policy: which releases may run in any of the three environments.
apiVersion: v1
kind: ConfigMap
metadata:
  name: releases
  namespace: sluice-system
  labels: { sluice.dev/release-filter: "true" }
  annotations:
    sluice.dev/namespace-selector: tier in (dev, staging, production)
data:
  rules.yaml: |
    "*":
      - {type: excludeKeyword, key: imagetag, value: [alpha, beta, rc]}
      - type: versionBelow
        repository: registry.example.com/sluice
        key: version
        value: "2.0.0"
