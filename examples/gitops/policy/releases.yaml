# The one policy: which releases may leave dev.
apiVersion: v1
kind: ConfigMap
metadata:
  name: releases
  labels: { sluice.dev/release-filter: "true" }
  annotations:
    sluice.dev/namespace-selector: kubernetes.io/metadata.name in (staging, production)
data:
  rules.yaml: |
    "*":
      - {type: excludeKeyword, key: imagetag, value: [alpha, beta, rc]}
      - type: versionBelow
        repository: registry.example.com/sluice
        key: version
        value: "2.0.0"
