# What every environment runs.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
components: [../components/sluice]
resources: [containerversions.yaml, rooms.yaml]
