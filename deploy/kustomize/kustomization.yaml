# Generated from Sluice's schemas by `npm run generate`.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
configurations:
  - fields.yaml
patches:
  - target:
      kind: ConfigMap
      name: containerversions
    patch: |
      apiVersion: v1
      kind: ConfigMap
      metadata:
        name: containerversions
        labels:
          sluice.dev/release-chart: "true"
  - target:
      kind: ConfigMap
      name: release-filter
    patch: |
      apiVersion: v1
      kind: ConfigMap
      metadata:
        name: release-filter
        labels:
          sluice.dev/release-filter: "true"
